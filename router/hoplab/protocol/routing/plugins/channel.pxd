cimport cython

from hoplab.protocol.adjacency cimport Adjacency, RetransmitTimer
from hoplab.protocol.outbox cimport Outbox


@cython.final
cdef class Channel:
    cdef readonly Adjacency adjacency
    cdef readonly tuple sessions
    cdef readonly Py_ssize_t sent, received
    cdef Py_ssize_t _parts, _expected
    cdef Outbox _out
    cdef RetransmitTimer _timer
    cdef object _unsent
    cdef dict _unacknowledged, _early
    cdef bytearray _unfinished
    cdef list _acks

    cpdef double advance(self, double now)
    cdef _fill_window(self, double now)
    cdef _transmit(self, frame, double now)
