"""The structures and constants of quire.h. A test holds them to the header."""
from ctypes import (CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int, c_int64, c_size_t,
                    c_uint32, c_uint64, c_void_p, sizeof)
from typing import Any

AUTO = ALL = NONE = 2**64 - 1
OPEN_PRELOAD = LOCATE_UNORDERED = BUILD_FORCE = VERIFY_DEEP = 1
BUILD_MERGE = 2
SEARCH_UNORDERED, SEARCH_BOTH_STRANDS, SEARCH_DOCUMENTS = 1, 2, 4
NEXT_BACKOFF = 1
OPEN_SPECULATE = 2
REPAIR_DEEP, REPAIR_DROP_LOST = 1, 2
FATES = ("restored", "dropped", "lost")
MAX_NAME = 65535
PARITY_AUTO = -1.0
E_CANCELLED = 11
DEVICES = ("auto", "uring", "pread", "memory")
PURPOSES = ("resident", "search", "locate", "text")


class Growing(Structure):
    """A structure that tells the library its own size."""

    def __init__(self, **members: Any) -> None:
        super().__init__(struct_size=sizeof(self), **members)


class quire_open_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("device", c_int), ("flags", c_uint32),
                ("cache", c_uint64), ("resident", c_uint64), ("depth", c_uint32),
                ("threads", c_uint32), ("trace", c_void_p), ("context", c_void_p),
                ("scan_memory", c_uint64)]


class quire_section_info(Structure):
    _fields_ = [("name", c_char_p), ("bytes", c_uint64), ("resident_bytes", c_uint64)]


class quire_info(Structure):
    _fields_ = [("kind", c_char_p), ("options", c_char_p), ("format", c_uint64),
                ("generation", c_uint64), ("documents", c_uint64), ("removed_documents", c_uint64),
                ("segments", c_uint64), ("damaged_segments", c_uint64), ("page_size", c_uint64),
                ("text_bytes", c_uint64), ("index_bytes", c_uint64), ("resident_bytes", c_uint64),
                ("loaded_bytes", c_uint64), ("document_flags", c_uint32), ("can_locate", c_int),
                ("c", c_double), ("section_count", c_size_t),
                ("sections", POINTER(quire_section_info)), ("locate_section", c_char_p)]


class quire_stats(Growing):
    _fields_ = [("struct_size", c_size_t), ("device", c_int), ("direct", c_int),
                ("queries", c_uint64), ("occurrences", c_uint64), ("rounds", c_uint64),
                ("reads", c_uint64 * len(PURPOSES)), ("requests", c_uint64)]


class quire_locate_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("limit", c_uint64),
                ("memory", c_uint64), ("scratch", c_char_p), ("costs", c_void_p)]


class quire_run(Structure):
    _fields_ = [("first", c_uint64), ("end", c_uint64)]


class quire_search_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("mismatches", c_uint32),
                ("speller", c_void_p), ("context", c_void_p), ("within", c_void_p),
                ("within_count", c_size_t), ("sample", c_uint64), ("seed", c_uint64),
                ("limit", c_uint64), ("memory", c_uint64), ("scratch", c_char_p)]


class quire_found(Structure):
    _fields_ = [("pattern", c_uint64), ("document", c_uint64), ("offset", c_uint64),
                ("length", c_uint64), ("mismatches", c_uint32), ("reverse", c_uint32)]


class quire_next_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("length", c_uint64),
                ("top", c_uint64)]


class quire_continuation(Structure):
    _fields_ = [("bytes", c_void_p), ("length", c_size_t), ("count", c_uint64)]


class quire_continuations(Structure):
    _fields_ = [("context_length", c_size_t), ("hits", c_uint64), ("count", c_size_t),
                ("items", POINTER(quire_continuation))]


class quire_span(Structure):
    _fields_ = [("text", c_uint64), ("start", c_uint64), ("end", c_uint64), ("count", c_uint64)]


class quire_spans(Structure):
    _fields_ = [("count", c_size_t), ("items", POINTER(quire_span))]


class quire_coverage(Structure):
    _fields_ = [("covered", c_uint64), ("longest", c_uint64)]


class quire_snippet(Structure):
    _fields_ = [("length", c_size_t), ("before", c_size_t)]


class quire_document(Structure):
    _fields_ = [("number", c_uint64), ("name", c_void_p), ("name_length", c_size_t),
                ("size", c_uint64), ("hash", c_uint64), ("first_nul", c_uint64),
                ("flags", c_uint32), ("mode", c_uint32), ("modified_seconds", c_int64),
                ("modified_nanoseconds", c_uint32), ("note", c_void_p), ("note_length", c_size_t),
                ("metadata", c_void_p), ("metadata_length", c_size_t)]


class quire_progress(Structure):
    _fields_ = [("phase", c_char_p), ("segment", c_uint64), ("fraction", c_double)]


class quire_outcome(Growing):
    _fields_ = [("struct_size", c_size_t), ("added", c_uint64), ("replaced", c_uint64),
                ("removed", c_uint64), ("merged_segments", c_uint64), ("indexed_bytes", c_uint64),
                ("published", c_int), ("mended_pages", c_uint64), ("restored", c_uint64),
                ("lost", c_uint64), ("copied_bytes", c_uint64)]


OnProgress = CFUNCTYPE(c_int, c_void_p, POINTER(quire_progress))
OnNotice = CFUNCTYPE(None, c_void_p, c_char_p)


class quire_build_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("kind", c_char_p), ("options", c_char_p),
                ("flags", c_uint32), ("threads", c_uint32), ("memory", c_uint64),
                ("segment_size", c_uint64), ("page_size", c_uint64), ("expected_bytes", c_uint64),
                ("scratch", c_char_p), ("progress", c_void_p), ("notice", OnNotice),
                ("context", c_void_p), ("outcome", POINTER(quire_outcome)),
                ("rewriting", c_void_p), ("parity", c_double)]


class quire_attributes(Growing):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("mode", c_uint32),
                ("modified_seconds", c_int64), ("modified_nanoseconds", c_uint32),
                ("note", c_void_p), ("note_length", c_size_t), ("metadata", c_void_p),
                ("metadata_length", c_size_t)]


OnFate = CFUNCTYPE(None, c_void_p, c_uint64, POINTER(quire_document), c_int)


class quire_repair_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("report", OnFate),
                ("context", c_void_p)]
