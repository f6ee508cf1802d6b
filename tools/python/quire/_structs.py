"""The structures and constants of quire.h. A test holds them to the header."""
from ctypes import (CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int, c_int64, c_size_t,
                    c_uint32, c_uint64, c_void_p)

AUTO = ALL = NONE = 2**64 - 1
OPEN_PRELOAD = LOCATE_UNORDERED = BUILD_FORCE = VERIFY_DEEP = 1
DOCUMENT_OPERAND = 0x800
DEVICES = ("auto", "uring", "pread", "memory")
PURPOSES = ("resident", "search", "locate", "text")

Notice = CFUNCTYPE(None, c_void_p, c_char_p)


class quire_open_options(Structure):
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
                ("sections", POINTER(quire_section_info))]


class quire_stats(Structure):
    _fields_ = [("struct_size", c_size_t), ("device", c_int), ("direct", c_int),
                ("queries", c_uint64), ("occurrences", c_uint64), ("rounds", c_uint64),
                ("reads", c_uint64 * len(PURPOSES)), ("requests", c_uint64)]


class quire_locate_options(Structure):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("limit", c_uint64),
                ("memory", c_uint64), ("scratch", c_char_p), ("costs", c_void_p)]


class quire_snippet(Structure):
    _fields_ = [("length", c_size_t), ("before", c_size_t)]


class quire_document(Structure):
    _fields_ = [("number", c_uint64), ("name", c_void_p), ("name_length", c_size_t),
                ("size", c_uint64), ("hash", c_uint64), ("first_nul", c_uint64),
                ("flags", c_uint32), ("mode", c_uint32), ("modified_seconds", c_int64),
                ("modified_nanoseconds", c_uint32), ("note", c_void_p), ("note_length", c_size_t)]


class quire_build_options(Structure):
    _fields_ = [("struct_size", c_size_t), ("kind", c_char_p), ("options", c_char_p),
                ("flags", c_uint32), ("threads", c_uint32), ("memory", c_uint64),
                ("segment_size", c_uint64), ("page_size", c_uint64), ("expected_bytes", c_uint64),
                ("scratch", c_char_p), ("progress", c_void_p), ("notice", Notice),
                ("context", c_void_p)]


class quire_attributes(Structure):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("mode", c_uint32),
                ("modified_seconds", c_int64), ("modified_nanoseconds", c_uint32),
                ("note", c_void_p), ("note_length", c_size_t)]
