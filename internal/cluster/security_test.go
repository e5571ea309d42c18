package cluster_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"math/big"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
)

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// certificate makes one for 127.0.0.1 that is its own authority.
func certificate(t *testing.T) (cert, key string) {
	private := sure(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IsCA: true, BasicConstraintsValid: true, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
	}
	save := func(kind string, der []byte) string {
		return write(t, filepath.Join(t.TempDir(), "file.pem"), string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	return save("CERTIFICATE", sure(x509.CreateCertificate(rand.Reader, template, template, &private.PublicKey, private))),
		save("PRIVATE KEY", sure(x509.MarshalPKCS8PrivateKey(private)))
}

func TestTLS(t *testing.T) {
	t.Parallel()
	cert, key := certificate(t)
	r := newServer(t, func(o *server.Options) {
		o.TLSConfig = sure(server.GenTLSConfig(&server.TLSConfigOpts{CertFile: cert, KeyFile: key, CaFile: cert, Verify: true}))
		o.TLS, o.TLSVerify, o.TLSTimeout = true, true, patience.Seconds()
	})
	flags := []string{"--nats-ca", cert, "--nats-cert", cert, "--nats-key", key}
	r.worker(flags...)
	r.study(quick(), flags...).assertAsLocal(quick())
	r.study(quick(), flags[2:]...).assertFails(2, "--nats-ca")
	r.study(quick(), flags[:2]...).assertFails(2, "cannot connect")
	r.study(quick(), flags[:4]...).assertFails(2, "--nats-key")
	newServer(t, nil).study(quick(), flags[:2]...).assertFails(2, "secure connection not available")
}

func TestCredentials(t *testing.T) {
	t.Parallel()
	operator, resolver := sure(nkeys.CreateOperator()), new(server.MemAccResolver)
	account := func(limits jwt.JetStreamLimits) nkeys.KeyPair {
		key := sure(nkeys.CreateAccount())
		claims := jwt.NewAccountClaims(sure(key.PublicKey()))
		claims.Limits.JetStreamLimits = limits
		if err := resolver.Store(claims.Subject, sure(claims.Encode(operator))); err != nil {
			t.Fatal(err)
		}
		return key
	}
	system, team := account(jwt.JetStreamLimits{}), account(jwt.JetStreamLimits{DiskStorage: -1, Streams: -1, Consumer: -1})
	user := func(issuer nkeys.KeyPair, allowed ...string) string {
		key := sure(nkeys.CreateUser())
		claims := jwt.NewUserClaims(sure(key.PublicKey()))
		claims.Pub.Allow, claims.Sub.Allow = allowed, allowed
		file := sure(jwt.FormatUserConfig(sure(claims.Encode(issuer)), sure(key.Seed())))
		return "--nats-creds=" + write(t, filepath.Join(t.TempDir(), "user.creds"), string(file))
	}
	r := newServer(t, func(o *server.Options) {
		trusted := sure(jwt.NewOperatorClaims(sure(operator.PublicKey())).Encode(operator))
		o.TrustedOperators = []*jwt.OperatorClaims{sure(jwt.DecodeOperatorClaims(trusted))}
		o.AccountResolver, o.SystemAccount, o.AuthTimeout = resolver, sure(system.PublicKey()), patience.Seconds()
	})
	// These are the subjects that the manual says a user needs.
	member := user(team, "kendall.>", "$JS.>", "$O.>", "_INBOX.>")
	r.worker(member)
	args := []string{"run", recorded(t), "--precision=0.1"}
	r.study(args, member).assertAsLocal(args)
	r.study(quick()).assertFails(2, "--nats-creds")
	r.study(quick(), user(sure(nkeys.CreateAccount()))).assertFails(2, "--nats-creds")
	r.study(quick(), user(team, "$JS.>", "_INBOX.>")).assertFails(3, "refuses this user")
	r.study(quick(), "--nats-creds=absent.creds").assertFails(2, "absent.creds")
}

func TestPasswordIsNotShown(t *testing.T) {
	t.Parallel()
	r := newServer(t, func(o *server.Options) { o.Username, o.Password, o.AuthTimeout = "ann", "right", patience.Seconds() })
	r.url = strings.Replace(r.url, "//", "//ann:wrong@", 1)
	p := r.study(quick())
	if p.assertFails(2, "cannot connect"); strings.Contains(p.stderr.String(), "wrong") {
		t.Error(&p.stderr)
	}
}

func TestServerWithoutJetStream(t *testing.T) {
	t.Parallel()
	newServer(t, func(o *server.Options) { o.JetStream = false }).study(quick()).assertFails(2, "-js")
}
