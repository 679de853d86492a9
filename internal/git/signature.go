package git

import (
	"bytes"
	"fmt"
	"strconv"
	"time"
)

// Signature is who made an object, and when.
type Signature struct {
	Name, Email string
	When        time.Time
}

func (s Signature) String() string {
	return fmt.Sprintf("%s <%s> %d %s", s.Name, s.Email, s.When.Unix(), s.When.Format("-0700"))
}

// signatureParser shares the name, address and zone between consecutive signatures that have the same.
type signatureParser struct {
	last     Signature
	zoneText string
	zone     *time.Location
}

func (p *signatureParser) parse(line []byte) Signature {
	name, rest, _ := bytes.Cut(line, []byte("<"))
	email, rest, _ := bytes.Cut(rest, []byte(">"))
	if name = bytes.TrimSpace(name); string(name) != p.last.Name || string(email) != p.last.Email {
		p.last = Signature{Name: string(name), Email: string(email)}
	}
	seconds, zone, _ := bytes.Cut(bytes.TrimSpace(rest), []byte(" "))
	if p.zone == nil || string(zone) != p.zoneText {
		hhmm, _ := strconv.Atoi(string(zone))
		p.zoneText, p.zone = string(zone), time.FixedZone("", hhmm/100*3600+hhmm%100*60)
	}
	unix, _ := strconv.ParseInt(string(seconds), 10, 64)
	return Signature{p.last.Name, p.last.Email, time.Unix(unix, 0).In(p.zone)}
}

// ParseDate reads a date as an object has it: seconds, and a zone such as +0200.
func ParseDate(raw string) time.Time { return new(signatureParser).parse([]byte("<> " + raw)).When }
