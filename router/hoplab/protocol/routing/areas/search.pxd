cimport cython

from hoplab.model.axes cimport Axes as CompiledAxes


@cython.final
cdef class AreaMap:
    cdef readonly object cls
    cdef readonly CompiledAxes axes
    cdef readonly dict inner_links, outer_links, crossings, reaches

    cpdef read_summary(self, border, content)
    cdef list links_in(self, content)
    cdef tuple step(self, head, totals)
