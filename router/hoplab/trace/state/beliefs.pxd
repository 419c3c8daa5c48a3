cimport cython


@cython.final
cdef class Beliefs:
    cdef readonly dict held, advertised, stated
    cdef dict _computed_at, _superseded
    cdef object _statements, _recent, _received
    cdef tuple _last_whole

    @cython.locals(receipts=dict, received=dict)
    cpdef note_receipt(self, report)
    cdef dict _statements_of(self, list adverts)
    cdef _statement(self, origin, content, sequence)


cpdef dict receipts_of(belief)
