cimport cython


@cython.final
cdef class Axes:
    cdef readonly object cls
    cdef readonly tuple names, nothing
    cdef tuple _kinds, _ceilings, _scales
    cdef Py_ssize_t _compared, _goal
    cdef bint _is_additive, _is_lexicographic

    cpdef tuple vector(self, values)
    @cython.locals(axis=Py_ssize_t)
    cpdef dict values(self, totals)
    @cython.locals(axis=Py_ssize_t)
    cpdef tuple add(self, totals, more)
    cpdef tuple weights(self, totals)
    cdef tuple _exact_weights(self, totals)
    @cython.locals(axis=Py_ssize_t, ceiling=double)
    cpdef bint is_feasible(self, totals)
    @cython.locals(axis=Py_ssize_t, scale=double, weight=double, length=double)
    cpdef tuple score(self, totals)
    @cython.locals(axis=Py_ssize_t, other=tuple, theirs=double, ours=double)
    cdef bint _is_beaten(self, tuple weights, list others)
    @cython.locals(others=list)
    cdef tuple _admit(self, totals, router, dict known)


@cython.locals(axis=Py_ssize_t)
cdef tuple _sum(tuple totals, tuple more)

@cython.locals(axis=Py_ssize_t, other=tuple, theirs=double, ours=double, step=double)
cdef bint _is_sum_beaten(tuple totals, tuple more, list others)
