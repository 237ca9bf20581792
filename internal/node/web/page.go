package web

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
)

// mostListed bounds the list of the pool's cliques, which is sent again at each update.
const mostListed = 100

var (
	//go:embed page.html
	pageSource string
	//go:embed assets
	assets embed.FS
)

// pageTemplate is parsed for the first viewer.
var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"weight": phrase.Weight,
		"count":  phrase.Count,
		"state":  func(s pb.State) string { return strings.ToLower(strings.TrimPrefix(s.String(), "STATE_")) },
		"stamp":  func(t time.Time) string { return t.UTC().Format(time.RFC3339) },
	}).Parse(pageSource))
})

// page is all that the template shows: the node, in one of its pools.
type page struct {
	localState
	Pool     *pb.PoolStatus // nil for a node in no pool
	Vicinity *pb.VicinityView
	Bars     []bar
	Changes  []change
	Survey   *survey // nil when it failed
	Failure  string
	Listed   []*pb.Clique
}

func (s *source) servePage(w http.ResponseWriter, r *http.Request) {
	own, err := s.localState(r.Context())
	if err != nil {
		http.Error(w, status.Convert(err).Message(), http.StatusServiceUnavailable)
		return
	}
	p, pools := page{localState: own}, own.Status.GetPools()
	if name := r.URL.Query().Get("pool"); name != "" {
		if p.Pool = poolNamed(pools, name); p.Pool == nil {
			http.Error(w, fmt.Sprintf("this node is in no pool named %q", name), http.StatusNotFound)
			return
		}
	} else if len(pools) > 0 {
		p.Pool = pools[0]
	}
	if p.Pool != nil {
		s.fill(r, &p)
	}
	var html bytes.Buffer
	if err := pageTemplate().Execute(phrase.BidiEscaper(&html), p); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = html.WriteTo(w) // an error means that the viewer has left
}

func (s *source) fill(r *http.Request, p *page) {
	p.Bars = bars(p.Rtt.GetRtt(), p.Pool.GetCliques(), p.Pool.GetNeighbours()...)
	p.Changes = s.node.History.of(p.Pool.GetPool())
	for _, view := range p.Views.GetVicinity() {
		if view.GetPool() == p.Pool.GetPool() {
			p.Vicinity = view
		}
	}
	survey, err := s.survey(r.Context(), p.Pool)
	if err != nil {
		p.Failure = status.Convert(err).Message()
		return
	}
	p.Survey, p.Listed = survey, survey.Cliques[:min(len(survey.Cliques), mostListed)]
}

func serveAsset(w http.ResponseWriter, r *http.Request) {
	http.ServeFileFS(w, r, assets, "assets/"+r.PathValue("file"))
}

// withSecurityHeaders lets a browser run and load nothing but the embedded files.
func withSecurityHeaders(handler http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "+
			"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", "no-store")
		handler(w, r)
	}
}
