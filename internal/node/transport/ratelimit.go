package transport

import (
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

// account is what one caller uses, over all its connections. Its two allowances
// are charged after the fact, and a caller in debt is refused before it is read.
type account struct {
	messages, bytes *rate.Limiter
	calls           atomic.Int32
	reading         chan struct{} // holds a token for each request being read
	conns           int           // guarded by the rateLimiter
}

func newAccount() *account {
	return &account{
		messages: rate.NewLimiter(messageRate, messageBurst),
		bytes:    rate.NewLimiter(byteRate, byteBurst),
		reading:  make(chan struct{}, maxReading),
	}
}

func (a *account) inDebt() bool { return a.messages.Tokens() < 1 || a.bytes.Tokens() < 1 }

func charge(allowance *rate.Limiter, n int) {
	allowance.ReserveN(time.Now(), min(n, allowance.Burst()))
}

// rateLimiter keeps an account past its last connection, so that dialling again clears
// no debt, until the room is needed. It never holds more than maxConns.
type rateLimiter struct {
	mu       sync.Mutex
	accounts map[string]*account
}

// connect reports false if the caller has all the connections that it may.
func (l *rateLimiter) connect(caller string) (*account, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	a := l.accounts[caller]
	if a == nil {
		l.makeRoom()
		a = newAccount()
		l.accounts[caller] = a
	}
	if a.conns == maxCallerConns {
		return nil, false
	}
	a.conns++
	return a, true
}

func (l *rateLimiter) makeRoom() {
	if l.accounts == nil {
		l.accounts = map[string]*account{}
	}
	for caller, a := range l.accounts {
		if len(l.accounts) < maxConns {
			return
		}
		if a.conns == 0 {
			delete(l.accounts, caller)
		}
	}
}

func (l *rateLimiter) disconnect(a *account) {
	l.mu.Lock()
	defer l.mu.Unlock()
	a.conns--
}
