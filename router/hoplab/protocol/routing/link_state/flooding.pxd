cimport cython

from hoplab.protocol.adjacency cimport Adjacency
from hoplab.protocol.outbox cimport Outbox
from hoplab.protocol.routing.link_state.adverts cimport Advert, AdvertCodec
from hoplab.protocol.routing.link_state.database cimport Database, Entry
from hoplab.protocol.routing.link_state.origination cimport Originator
from hoplab.protocol.routing.link_state.reliable_delivery cimport Peer


@cython.final
cdef class Flooding:
    cdef public AdvertCodec codec
    cdef readonly Database database
    cdef readonly dict peers
    cdef readonly object superseded
    cdef bint _has_superseded
    cdef Outbox _out
    cdef Originator _origin
    cdef object _exchanges

    @cython.locals(peer=Peer)
    cpdef bint follow(self, Adjacency adjacency, now)
    @cython.locals(peer=Peer, deadline=double)
    cpdef double advance(self, double now)
    @cython.locals(adverts=list, lifetimes_ms=list, base=dict, changes=dict, newer=dict, router=str, origin=str)
    @cython.locals(advert=Advert, held=Entry, index=Py_ssize_t, ids=list, copies=list)
    cdef _receive_update(self, Peer peer, update, now)
    @cython.locals(peer=Peer, entry=Entry, ids=list, outdated=list)
    cdef _spread(self, list entries, Peer sender)
