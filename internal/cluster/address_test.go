package cluster

import "testing"

// The client would take any of the refused ones for a server on this machine.
func TestServerNames(t *testing.T) {
	for urls, want := range map[string]string{
		"": "", " ": "", ",": "", "nats://": "", ":4222": "", "nats://a.example,": "", "http://a.example": "", "nats://u:p@": "",
		"a.example":                          "nats://a.example",
		"tls://u:p@a.example:1, b.example:2": "tls://a.example:1,nats://b.example:2",
	} {
		if got, err := serverNames(urls); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", urls, got, err, want)
		}
	}
}
