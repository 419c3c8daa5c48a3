cimport cython

from hoplab.trace.journeys.assembly cimport JourneyAssembler


@cython.final
cdef class Observer:
    cdef dict __dict__
    cdef object __weakref__
    cdef public JourneyAssembler assembler
    cdef public object beliefs, convergence, zero_at
    cdef readonly set heard_from
    cdef public list on_event, on_journey
    cdef Py_ssize_t _events_in_batch

    @cython.locals(beliefs=dict)
    cpdef observe(self, events)
    cdef _note(self, event)
    cdef _note_from_director(self, event)
