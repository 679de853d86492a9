package dvc

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/yamldoc"
)

// maxStages stops a few lines of matrix that stand for more stages than fit in memory.
const maxStages = 100_000

// member is one of the stages that a definition stands for.
type member struct {
	suffix string     // "@MEMBER", or "" for a plain stage
	local  *yaml.Node // its own variables, item and key
}

func (p *Pipeline) members(definition *yaml.Node, room int) ([]member, error) {
	if matrix := yamldoc.Find(definition, "matrix").Value; matrix != nil {
		return p.combinations(matrix, room)
	}
	each := yamldoc.Find(definition, "foreach").Value
	if each == nil {
		return []member{{}}, nil
	}
	all, err := p.scope.Expand(each)
	switch {
	case err != nil:
		return nil, err
	case all.Kind == yaml.ScalarNode:
		return nil, p.doc.Errorf(each, "foreach needs a list or a mapping")
	}
	var members []member
	for _, entry := range yamldoc.Pairs(all) {
		if each.Kind == yaml.ScalarNode && entry.Key.ShortTag() != "!!str" {
			continue // DVC drops such a key from a variable.
		}
		key := annotation.Printed(entry.Key)
		members = append(members, member{"@" + key, mapping(scalar("item"), entry.Value, scalar("key"), scalar(key))})
	}
	// The members of a list are named by their values if all are scalars, else by their places.
	items := yamldoc.Items(all)
	byPlace := slices.ContainsFunc(items, func(n *yaml.Node) bool { return n.Kind != yaml.ScalarNode })
	for i, item := range items {
		name := label(item, each, i)
		if byPlace {
			name = strconv.Itoa(i)
		}
		members = append(members, member{"@" + name, mapping(scalar("item"), item)})
	}
	if len(members) > room {
		return nil, p.tooMany(each)
	}
	return members, nil
}

// combinations names each by its values, or for a list or a mapping by its axis and place.
func (p *Pipeline) combinations(matrix *yaml.Node, room int) ([]member, error) {
	axes, err := p.scope.Expand(matrix)
	if err != nil {
		return nil, err
	}
	type choice struct {
		labels []string
		item   []*yaml.Node
	}
	choices := []choice{{}}
	for _, axis := range yamldoc.Pairs(axes) {
		values := yamldoc.Items(axis.Value)
		if len(choices)*len(values) > room {
			return nil, p.tooMany(matrix)
		}
		var longer []choice
		for _, c := range choices {
			for i, value := range values {
				name := label(value, yamldoc.Find(matrix, axis.Key.Value).Value, i)
				if value.Kind != yaml.ScalarNode {
					name = fmt.Sprint(axis.Key.Value, i)
				}
				longer = append(longer, choice{append(slices.Clip(c.labels), name), append(slices.Clip(c.item), axis.Key, value)})
			}
		}
		choices = longer
	}
	members := make([]member, len(choices))
	for i, c := range choices {
		key := strings.Join(c.labels, "-")
		members[i] = member{"@" + key, mapping(scalar("item"), mapping(c.item...), scalar("key"), scalar(key))}
	}
	return members, nil
}

// label returns a scalar's part of a member's name. It is item i of the list that was typed, once
// that is expanded. DVC spells a boolean as Python does if it came from a variable.
func label(value, typed *yaml.Node, i int) string {
	text, items := annotation.Printed(value), yamldoc.Items(typed)
	if value.ShortTag() == "!!bool" && (i >= len(items) || items[i].ShortTag() != "!!bool") {
		return map[bool]string{true: "True", false: "False"}[text == "true"]
	}
	return text
}

func (p *Pipeline) tooMany(at *yaml.Node) error {
	return p.doc.Errorf(at, "this makes more than the limit of %d stages in one file; split the pipeline", maxStages)
}

func scalar(text string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
}

func mapping(keysAndValues ...*yaml.Node) *yaml.Node {
	return &yaml.Node{Kind: yaml.MappingNode, Content: keysAndValues}
}
