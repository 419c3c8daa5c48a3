cimport cython

from hoplab.protocol.outbox cimport Outbox
from hoplab.protocol.routing.link_state.adverts cimport Advert


cdef class Originator:
    cdef readonly Advert advert
    cdef readonly double deadline
    cdef Outbox _out
    cdef object _config, _life, _policy, _sequence, _reported
    cdef tuple _offers
    cdef list _advertised_shape
    cdef dict _rooms, _advertised_rooms
    cdef double _issued_at
    cdef bint _superseded, _settled

    cpdef report(self, now)
    @cython.locals(urgent=cython.bint)
    cdef _schedule(self, Advert advert, now)
    cdef _ask_policy(self, Advert advert, now)


cdef dict _values(tuple offers)

cdef list _shape(tuple offers)
