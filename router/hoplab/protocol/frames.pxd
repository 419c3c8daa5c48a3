cimport cython


@cython.final
cdef class Unencoded:
    cdef readonly object frame
    cdef Py_ssize_t _size


cpdef encode(frame)

@cython.locals(size=Py_ssize_t)
cpdef decode(data)
