package sbi

import (
	"net"
	"sync"
)

// Live puts real connections on a tap, under made-up addresses.
type Live struct {
	mutex sync.Mutex
	tap   Tap
}

// Wrap records what passes through the client's end of a connection.
func (l *Live) Wrap(conn net.Conn, client, server string) net.Conn {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return &liveConn{conn, l, l.tap.Dial(client, server)}
}

// Segments is what was recorded so far.
func (l *Live) Segments() []Segment {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return append([]Segment(nil), l.tap.Segments...)
}

type liveConn struct {
	net.Conn
	live *Live
	tcp  *TCP
}

// Write records first, so that no answer can come before its request.
func (c *liveConn) Write(data []byte) (int, error) {
	c.record(Client, data)
	return c.Conn.Write(data)
}

func (c *liveConn) Read(data []byte) (int, error) {
	n, err := c.Conn.Read(data)
	c.record(Server, data[:n])
	return n, err
}

func (c *liveConn) record(side int, data []byte) {
	c.live.mutex.Lock()
	defer c.live.mutex.Unlock()
	if len(data) > 0 {
		c.tcp.Send(side, data)
	}
}
