cimport cython

from hoplab.model.axes cimport Axes as CompiledAxes


cdef Py_ssize_t _NO_LABEL


@cython.final
cdef class FrontPath:
    cdef readonly str link
    cdef readonly tuple totals, weights
    cdef readonly Py_ssize_t next_label, label
    cdef object routers

    @cython.locals(path=FrontPath)
    cdef bint is_among(self, tuple paths)
    cdef bint is_like(self, tuple totals, routers)
    @cython.locals(axis=Py_ssize_t, ours=double, theirs=double, is_better=cython.bint)
    cdef bint is_better_than(self, tuple weights)
    cdef bint beats(self, FrontPath other)
    cdef tuple precedence(self)


@cython.final
cdef class Peer:
    cdef str link, neighbour
    cdef readonly dict steps, offers
    cdef bint is_greeted

    @cython.locals(routers=list)
    cdef bint can_use_any(self, list routes)


@cython.final
cdef class Front:
    cdef readonly str cls, target
    cdef readonly CompiledAxes axes
    cdef readonly tuple paths
    cdef Py_ssize_t labels_used
    cdef object codec

    @cython.locals(path=FrontPath, offered=list, paths=tuple)
    cdef tuple after_news(self, Peer peer, dict peers)
    @cython.locals(peer=Peer, path=FrontPath, paths=tuple)
    cdef tuple from_all(self, dict peers)
    @cython.locals(axes=CompiledAxes, paths=list, rival=FrontPath)
    cdef list extensions(self, Peer peer, tuple rivals)
    @cython.locals(path=FrontPath, label=Py_ssize_t)
    cdef FrontPath path_by(self, str link, Py_ssize_t next_label, tuple totals, routers)
    @cython.locals(path=FrontPath, kept=list)
    cdef tuple joined(self, tuple paths, FrontPath new)
    cpdef tuple rank(self, FrontPath path)
    @cython.locals(path=FrontPath)
    cdef adopt(self, tuple paths)
    @cython.locals(routers=list)
    cdef tuple offer(self, FrontPath path, router)


@cython.final
cdef class FrontTable:
    cdef str router
    cdef object k
    cdef tuple classes
    cdef readonly dict axes, by_class, peers, changed, untold
    cdef readonly list fronts, cut

    cdef Front add_front(self, cls, target)
    @cython.locals(peer=Peer, front=Front)
    cpdef set_link(self, link, neighbour, dict steps)
    @cython.locals(peer=Peer)
    cpdef drop_link(self, link)
    @cython.locals(peer=Peer, front=Front, fronts=dict)
    cpdef hear(self, link, tuple message)
    @cython.locals(paths=tuple)
    cdef choose(self, Front front, Peer peer)
    @cython.locals(peer=Peer, front=Front, updates=dict)
    cpdef dict take_updates(self, bint is_transit)
    @cython.locals(path=FrontPath, peer=Peer, offers=list, gained=list, lost=list, offer=tuple, usable=list, place=Py_ssize_t, has_gained=cython.bint)
    cdef add_updates(self, Front front, tuple told, dict updates)


cdef _best_link(tuple paths)
