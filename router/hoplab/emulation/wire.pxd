cimport cython

from hoplab.protocol.outbox cimport Outgoing

cdef double TICK_S


@cython.final
cdef class Usage:
    cdef public Py_ssize_t packets
    cdef public double extra_delay_s, busy_s


@cython.final
cdef class Wire:
    cdef dict __dict__
    cdef public double deadline, _busy_until, _last_arrival
    cdef double _data_until, _delay_s, _bytes_per_s
    cdef bint _is_fair, _impaired
    cdef Py_ssize_t _queued
    cdef public object window, values
    cdef Usage _usage
    cdef object _emit, _packet_on_line
    cdef long long _bytes_on_line

    cpdef schedule(self, classify)
    cpdef offer(self, Outgoing frame, double now)
    @cython.locals(busy_s=double, arrival=double, unhindered=double, copies=cython.int)
    cdef _transmit(self, Outgoing frame, double offered_at, double start, double now, ahead=*)
    cdef _note_busy(self, double since, double until)
    cdef double _in_order(self, double arrival)
