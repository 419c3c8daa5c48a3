cimport cython

from hoplab.protocol.outbox cimport Outbox
from hoplab.protocol.routing.link_state.adverts cimport Advert
from hoplab.protocol.routing.link_state.database cimport Database, Entry

cdef double inf


@cython.final
cdef class Backoff:
    cdef double _learning_until, _quiet_at

    cpdef double delay_s(self, settings, double now)


@cython.final
cdef class Computation:
    cdef public object tables, entries, on_tables
    cdef object _maps, _next, _next_entries
    cdef list _replaced
    cdef Outbox _out
    cdef Backoff _backoff
    cdef bint _blocking, _is_starting
    cdef Py_ssize_t _most_adverts
    cdef double _start_at, _install_at, _grew_at

    cpdef double advance(self, config, Database database, double now)


@cython.locals(before=Entry, entry=Entry, entries=list)
cdef list _with_new_content(old, new, list origins)

@cython.locals(entry=Entry, advert=Advert)
cdef list _arrivals(entries)
