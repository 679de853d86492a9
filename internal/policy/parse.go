package policy

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/suggest"
	"github.com/org/gto-action/internal/yamldoc"
)

// The limits on a policy's size. Approvals have none.
const (
	mostEntries = 1000 // in any one mapping
	mostStages  = 100  // different ones
	mostFaults  = 10   // that are reported at once
)

// parser reads on after a fault, so that one run shows several.
type parser struct {
	doc    *yamldoc.Doc
	faults []error
	stages map[string]string // each stage's spelling, by its lower case
}

// Parse reads a policy. It accepts nothing that it does not understand,
// because a rule that was ignored would be an open gate.
func Parse(doc *yamldoc.Doc) (*Policy, error) {
	r, p := &parser{doc: doc, stages: map[string]string{}}, &Policy{approved: map[subject][]approval{}}
	if doc.Root == nil {
		return p, nil
	}
	for _, section := range r.entries(doc.Root, "the policy", "stages: {prod: {after: staging}}", "stages", "artifacts", "approved") {
		switch key := section.Key.Value; {
		case yamldoc.IsNull(section.Value):
		case key == "stages":
			p.stages = r.stageRules(section)
		case key == "artifacts":
			for _, entry := range r.entries(section.Value, "`artifacts`", "churn: {prod: {approval: required}}") {
				p.overrides = append(p.overrides, override{r.pattern(entry.Key), entry.Key.Line, r.stageRules(entry)})
			}
		default:
			r.approvals(section.Value, p.approved)
		}
	}
	if len(r.faults) > 0 {
		return nil, errors.Join(r.faults...)
	}
	// A circle that only two patterns make together is found when an artifact matches both.
	err := checkOrder(p.stages)
	for i := 0; err == nil && i < len(p.overrides); i++ {
		err = checkOrder(p.rulesOf(p.overrides[i].pattern))
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (r *parser) fault(n *yaml.Node, format string, args ...any) {
	r.add(r.doc.Errorf(n, format, args...))
}

func (r *parser) add(err error) {
	if err != nil && len(r.faults) < mostFaults {
		r.faults = append(r.faults, err)
	}
}

// entries returns those of a mapping. If keys are given, no other is allowed.
func (r *parser) entries(n *yaml.Node, what, example string, keys ...string) []yamldoc.Pair {
	if !yamldoc.IsMap(n) {
		r.fault(n, "%s must be a mapping, such as `%s`", what, example)
	}
	pairs := yamldoc.Pairs(n)
	if len(pairs) > mostEntries {
		r.fault(n, "%s has more than the limit of %d entries; use fewer", what, mostEntries)
		return nil
	}
	r.checkMerges(n)
	return slices.DeleteFunc(pairs, func(p yamldoc.Pair) bool {
		r.add(r.doc.Unique(p))
		if p.Key.Kind == yaml.ScalarNode && (keys == nil || slices.Contains(keys, p.Key.Value)) {
			return false
		}
		r.fault(p.Key, "unknown key %q in %s%s", p.Key.Value, what, suggest.Hint(p.Key.Value, keys))
		return true
	})
}

// checkMerges refuses a merge key that would merge nothing, as when its '*' was left out.
func (r *parser) checkMerges(n *yaml.Node) {
	for i := 0; n.Kind == yaml.MappingNode && i < len(n.Content); i += 2 {
		if n.Content[i].ShortTag() != "!!merge" {
			continue
		}
		sources := yamldoc.Items(n.Content[i+1])
		if sources == nil {
			sources = []*yaml.Node{yamldoc.Resolve(n.Content[i+1])}
		}
		for _, source := range sources {
			if r.checkMerges(source); !yamldoc.IsMap(source) {
				r.fault(n.Content[i], "`<<` must name a mapping, as in `<<: *rules`")
			}
		}
	}
}

// text returns a scalar that check accepts.
func (r *parser) text(p yamldoc.Pair, example string, check func(string) error) string {
	if p.Value.Kind != yaml.ScalarNode || yamldoc.IsNull(p.Value) {
		r.fault(p.Key, "`%s` needs one value, as in `%[1]s: %s`", p.Key.Value, example)
	} else if err := check(p.Value.Value); err != nil {
		r.fault(p.Value, "%s: %w", p.Key.Value, err)
	}
	return p.Value.Value
}

func (r *parser) checkStage(stage string) error {
	first := cmp.Or(r.stages[strings.ToLower(stage)], stage)
	r.stages[strings.ToLower(stage)] = first
	return cmp.Or(event.CheckWord("stage", stage),
		unless(len(r.stages) <= mostStages, "the policy names more than the limit of %d stages; use fewer", mostStages),
		unless(first == stage, "stage %q is spelt %q elsewhere in the file; spell it one way", stage, first))
}

var (
	patternForm = regexp.MustCompile(`^(?:[\w/.:*?-]|\[[!^]?[\w/.:-]+\])+$`)
	branchForm  = regexp.MustCompile(`^[^\x00-\x20\x7f~^:?*\[\\]+$`)
	commitForm  = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^(?:[0-9a-fA-F]{40}|[0-9a-fA-F]{64})$`)
	})
)

func (r *parser) pattern(key *yaml.Node) string {
	pattern := event.Canonical(key.Value)
	_, err := match(pattern, "")
	if err != nil || !patternForm.MatchString(pattern) || !strings.ContainsAny(pattern, "*?[") && !event.ValidArtifact(pattern) {
		r.fault(key, "%q is neither an artifact's name nor a pattern such as 'vision:*'", key.Value)
	}
	return pattern
}

func (r *parser) stageRules(owner yamldoc.Pair) []*rules {
	var all []*rules
	for _, entry := range r.entries(owner.Value, "`"+owner.Key.Value+"`", "prod: {after: staging}") {
		if err := r.checkStage(entry.Key.Value); err != nil {
			r.fault(entry.Key, "%w", err)
		}
		// Rules that are indented one level too little would read as a stage that nothing is assigned to.
		if slices.Contains(ruleKeys(), entry.Key.Value) && !yamldoc.IsMap(entry.Value) || entry.Key.Value == "metrics" {
			r.fault(entry.Key, "`%s` is a rule, not a stage; indent it below the stage that it is for", entry.Key.Value)
		} else if yamldoc.IsNull(entry.Value) {
			r.fault(entry.Key, "stage %q has no rules; indent them below it, or write `%[1]s: {}` if it should have none", entry.Key.Value)
		} else {
			all = append(all, r.rules(entry))
		}
	}
	return all
}

func ruleKeys() []string { return []string{"after", "soak", "branch", "metrics", "approval"} }

func (r *parser) rules(stage yamldoc.Pair) *rules {
	s := &rules{stage: stage.Key.Value, line: stage.Key.Line}
	var soak *yaml.Node
	for _, p := range r.entries(stage.Value, fmt.Sprintf("stage %q", s.stage), "after: staging", ruleKeys()...) {
		switch p.Key.Value {
		case "after":
			s.after, s.afterLine = r.text(p, "staging", r.checkStage), p.Key.Line
		case "soak":
			soak = p.Key
			r.text(p, "24h", func(text string) (err error) {
				s.soak, err = parseDuration(text)
				return err
			})
		case "branch":
			s.branch = strings.TrimPrefix(r.text(p, "main", func(text string) error {
				return unless(branchForm.MatchString(text) && text != "refs/heads/", "%q is not a branch's name", text)
			}), "refs/heads/")
		case "approval":
			s.approval = true
			r.text(p, "required", func(text string) error {
				return unless(text == "required", "%q is not understood; write `required`, or remove the line", text)
			})
		default:
			s.limits = r.limits(p.Value)
		}
	}
	if soak != nil && s.afterLine == 0 {
		r.fault(soak, "`soak` needs `after` beside it, to name the stage that the time is spent in")
	}
	return s
}

func unless(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return fmt.Errorf(format, args...)
}

func (r *parser) limits(n *yaml.Node) []limit {
	var limits []limit
	for _, metric := range r.entries(n, "`metrics`", "auc: {min: 0.9}") {
		what, bounds := fmt.Sprintf("metric %q", metric.Key.Value), map[string]float64{atLeast: math.Inf(-1), atMost: math.Inf(1)}
		if yamldoc.IsMap(metric.Value) && len(yamldoc.Pairs(metric.Value)) == 0 {
			r.fault(metric.Key, "%s has no limit; give it one, such as `min: 0.9`", what)
		}
		for _, p := range r.entries(metric.Value, what, "{min: 0.9}", atLeast, atMost, mostDrop, mostRise) {
			r.text(p, "0.9", func(text string) error {
				bound, err := strconv.ParseFloat(text, 64)
				bounds[p.Key.Value], limits = bound, append(limits, limit{metric.Key.Value, p.Key.Value, bound})
				return unless(err == nil && p.Value.ShortTag() != "!!str" && !math.IsNaN(bound) && !math.IsInf(bound, 0),
					"%q is not a number; write one such as 0.9, with no quotes or unit", text)
			})
		}
		if bounds[atLeast] > bounds[atMost] {
			r.fault(metric.Key, "%s has a `min` above its `max`, which no version could meet", what)
		}
	}
	return limits
}

func (r *parser) approvals(list *yaml.Node, approved map[subject][]approval) {
	const example = "{version: churn@v3.1.0, stage: prod, commit: FULL_HASH}"
	if list.Kind != yaml.SequenceNode {
		r.fault(list, "`approved` must be a list, with lines such as `- %s`", example)
	}
	for _, item := range yamldoc.Items(list) {
		var s subject
		a := approval{line: item.Line}
		faults := len(r.faults)
		for _, p := range r.entries(item, "an approval", example, "version", "stage", "commit") {
			switch p.Key.Value {
			case "version":
				r.text(p, "churn@v3.1.0", func(text string) error {
					name, version, found := strings.Cut(text, "@")
					if s.artifact, s.version = event.Canonical(name), version; found && commitForm().MatchString(version) {
						return event.CheckArtifact(s.artifact)
					}
					return cmp.Or(unless(found, "write %q as NAME@VERSION", text), event.CheckArtifact(s.artifact), event.CheckVersion(version))
				})
			case "stage":
				s.stage = r.text(p, "prod", func(stage string) error { return event.CheckWord("stage", stage) })
			default:
				a.commit = strings.ToLower(r.text(p, "FULL_HASH", func(text string) error {
					return unless(commitForm().MatchString(text), "%q is not a full hash; gto approve writes the line for you", text)
				}))
			}
		}
		if len(r.faults) == faults && (s.version == "" || s.stage == "" || a.commit == "") {
			r.fault(item, "an approval needs `version`, `stage` and `commit`; gto approve writes the line for you")
		}
		approved[s] = append(approved[s], a)
	}
}
