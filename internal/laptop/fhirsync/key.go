package fhirsync

import (
	"cmp"
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/ppgbox/ppgbox/internal/lazy"
)

// signingKey is a client's private key, with the id by which the server knows its public half.
type signingKey struct {
	private crypto.PrivateKey
	id      string
	method  jwt.SigningMethod
}

var errNoKey = errors.New("the key file holds no private key that can be read; give the private one, as PEM, JWK or JWKS")

// parseKey reads a key file. An id chooses among several keys, or names one that has none.
// No error quotes the file.
func parseKey(text, id string) (*signingKey, error) {
	read := pemKeys
	if strings.HasPrefix(text, "{") {
		read = jsonKeys
	}
	keys, err := read(text)
	if err != nil {
		return nil, err
	}
	if len(keys) > 1 {
		if keys = slices.DeleteFunc(keys, func(k jose.JSONWebKey) bool { return k.KeyID != id }); len(keys) != 1 {
			return nil, errors.New("the key file holds several private keys; give the key ID (kid) of the one to use")
		}
	}
	if len(keys) == 0 {
		return nil, errNoKey
	}
	key := &keys[0]
	method, err := signingMethod(key)
	if err != nil {
		return nil, err
	}
	// The thumbprint of RFC 7638 is the id that most tools give a key.
	thumbprint, err := key.Thumbprint(crypto.SHA256)
	if err != nil {
		return nil, errNoKey
	}
	return &signingKey{key.Key, cmp.Or(id, key.KeyID, base64.RawURLEncoding.EncodeToString(thumbprint)), method}, nil
}

// signingMethod is SMART's RS384 or ES384, unless the key itself asks for another.
func signingMethod(key *jose.JSONWebKey) (jwt.SigningMethod, error) {
	switch private := key.Key.(type) {
	case *rsa.PrivateKey:
		if bits := private.N.BitLen(); bits < 2048 {
			return nil, fmt.Errorf("the RSA key has only %d bits; make one of 2048 or more", bits)
		}
		if slices.Contains([]string{"RS256", "RS512", "PS256", "PS384", "PS512"}, key.Algorithm) {
			return jwt.GetSigningMethod(key.Algorithm), nil
		}
		return jwt.SigningMethodRS384, nil
	case *ecdsa.PrivateKey:
		switch private.Params().Name {
		case "P-384":
			return jwt.SigningMethodES384, nil
		case "P-256":
			return jwt.SigningMethodES256, nil
		}
	}
	return nil, errors.New("the key is of a kind that servers do not take; make an RSA key, or an EC key on the curve P-384")
}

// jsonKeys returns the private keys of a JWK or a JWKS. A set often holds the public halves too.
func jsonKeys(text string) (keys []jose.JSONWebKey, _ error) {
	var set struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if json.Unmarshal([]byte(text), &set) != nil {
		return nil, errNoKey
	}
	for _, each := range append(set.Keys, json.RawMessage(text)) {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(each) == nil && !key.IsPublic() && key.Use != "enc" {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// pemBlock needs no line breaks, unlike encoding/pem, because a key loses them when it is pasted into a field.
var pemBlock = lazy.Regexp(`(?s)-----BEGIN [A-Z ]*PRIVATE KEY-----(.*?)-----END`)

func pemKeys(text string) (keys []jose.JSONWebKey, _ error) {
	if strings.Contains(text, "ENCRYPTED") {
		return nil, errors.New("the key is locked with a passphrase; make a copy without one: openssl pkey -in KEY -out COPY")
	}
	for _, block := range pemBlock().FindAllStringSubmatch(text, -1) {
		der, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(block[1]), ""))
		if err != nil {
			return nil, errNoKey
		}
		if key, err := x509.ParsePKCS8PrivateKey(der); err == nil {
			keys = append(keys, jose.JSONWebKey{Key: key})
		} else if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
			keys = append(keys, jose.JSONWebKey{Key: key})
		} else if key, err := x509.ParseECPrivateKey(der); err == nil {
			keys = append(keys, jose.JSONWebKey{Key: key})
		}
	}
	return keys, nil
}

// assertion proves the client's identity for one token, as SMART Backend Services has it. It may last 5 minutes at
// most, and leaves room at both ends for a clock that is a little off.
func (k *signingKey) assertion(clientID, tokenURL string, now time.Time) (string, error) {
	start := now.Add(-clockTolerance).Unix()
	token := jwt.NewWithClaims(k.method, jwt.MapClaims{
		"iss": clientID, "sub": clientID, "aud": tokenURL, "jti": rand.Text(),
		"iat": start, "nbf": start, "exp": now.Add(4 * time.Minute).Unix(),
	})
	token.Header["kid"] = k.id
	return token.SignedString(k.private)
}
