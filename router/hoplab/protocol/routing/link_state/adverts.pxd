cimport cython


@cython.final
cdef class Advert:
    cdef readonly object origin, id, content, sequence, offers, arcs, rooms, is_ordered
    cdef readonly bytes encoded
    cdef readonly dict neighbours
    cdef readonly tuple adjacent

    cpdef bint is_newer_than(self, Advert other)


@cython.final
cdef class AdvertCodec:
    cdef dict _probabilities, _known, _last

    cpdef list read(self, list encoded)
