//go:build etcd

package etcd

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"
)

// gateway uses no proxy.
var gateway = &http.Client{Transport: &http.Transport{}, Timeout: 3 * time.Second}

// call asks an etcd through its JSON gateway.
func call(url, method string, request map[string]any, reply any) error {
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	response, err := gateway.Post(url+"/v3/"+method, "application/json", bytes.NewReader(body))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(response.Body); err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s at %s: %s", method, url, body)
	}
	return json.Unmarshal(body, reply)
}

// voters returns the sorted names of the members that the host's etcd has. A learner is an error.
func (h *host) voters() (names []string, _ error) {
	var reply struct {
		Members []struct {
			Name      string
			IsLearner bool
		}
	}
	if err := call(h.client, "cluster/member/list", map[string]any{}, &reply); err != nil {
		return nil, err
	}
	for _, m := range reply.Members {
		if m.IsLearner {
			return nil, fmt.Errorf("the etcd of %s has the learner %q", h.name, m.Name)
		}
		names = append(names, m.Name)
	}
	slices.Sort(names)
	return names, nil
}

// written returns all that writers have put in the host's etcd, by a linearizable read.
func (h *host) written() (map[string]string, error) {
	var reply struct{ Kvs []struct{ Key, Value []byte } }
	err := call(h.client, "kv/range", map[string]any{"key": []byte("test/"), "range_end": []byte("test0")}, &reply)
	values := map[string]string{}
	for _, kv := range reply.Kvs {
		values[string(kv.Key)] = string(kv.Value)
	}
	return values, err
}

// writer keeps putting new keys in one clique's etcd, through each of its members in turn.
type writer struct {
	id string

	mu      sync.Mutex
	urls    []string
	acked   []string
	failed  int
	longest time.Duration // between two acknowledgements
}

func (w *writer) run(ctx context.Context) {
	last := time.Now()
	for i := 0; ctx.Err() == nil; i++ {
		w.mu.Lock()
		url := w.urls[i%len(w.urls)]
		w.mu.Unlock()
		key := fmt.Sprintf("test/%d", i)
		err := call(url, "kv/put", map[string]any{"key": []byte(key), "value": []byte(w.value(key))}, &struct{}{})
		w.mu.Lock()
		if err != nil {
			w.failed++
		} else {
			w.acked, w.longest, last = append(w.acked, key), max(w.longest, time.Since(last)), time.Now()
		}
		w.mu.Unlock()
		time.Sleep(20 * time.Millisecond) // to leave the processors to the hosts
	}
}

func (w *writer) value(key string) string { return w.id + "/" + key }

func (w *writer) use(urls []string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.urls = urls
}

func (w *writer) count() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.acked)
}
