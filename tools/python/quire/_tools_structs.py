"""The structures and constants of quire_tools.h. A test holds them to the headers."""
from ctypes import (CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int, c_int64, c_size_t,
                    c_uint32, c_uint64, c_void_p)

from ._structs import Growing, quire_attributes, quire_document

OnMessage = CFUNCTYPE(None, c_void_p, c_int, c_char_p)


class quire_listener(Structure):
    _fields_ = [("message", OnMessage), ("cancelled", c_void_p), ("context", c_void_p)]


# ---- filter.h ---------------------------------------------------------------------------------

GLOB_INCLUDE, GLOB_EXCLUDE, GLOB_EXCLUDE_DIRECTORY = range(3)


class quire_glob(Structure):
    _fields_ = [("action", c_int), ("glob", c_char_p)]


class quire_filter(Structure):
    _fields_ = [("globs", POINTER(quire_glob)), ("count", c_size_t)]


# ---- input.h ----------------------------------------------------------------------------------

PATH_LITERAL = 2
FORMATS = ("default", "plain", "jsonl", "fasta", "fastq")
UNPACK_DEFAULT, UNPACK_ALL, UNPACK_NONE, UNPACK_WARN, UNPACK_SHALLOW = range(5)
ENCODINGS_DEFAULT, ENCODINGS_DETECT, ENCODINGS_NONE = range(3)
INPUT_KEEP_GOING, INPUT_STRICT, INPUT_FOLLOW, INPUT_UPPER = 1, 2, 4, 8


class quire_input_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("format", c_int),
                ("unpack", c_int), ("encodings", c_int), ("fields", POINTER(c_char_p)),
                ("field_count", c_size_t), ("filter", quire_filter), ("label", c_char_p),
                ("avoid", c_char_p), ("listener", quire_listener), ("keep", POINTER(c_char_p)),
                ("keep_count", c_size_t), ("scratch", c_char_p)]


class quire_input_report(Growing):
    _fields_ = [("struct_size", c_size_t), ("documents", c_uint64), ("bytes", c_uint64),
                ("document_flags", c_uint32), ("error_number", c_int)]


class quire_input_file(Structure):
    _fields_ = [("name", c_char_p), ("size", c_uint64), ("expected_bytes", c_uint64),
                ("flags", c_uint32)]


class quire_document_sink(Growing):
    _fields_ = [("struct_size", c_size_t), ("begin", c_void_p), ("write", c_void_p),
                ("end", c_void_p), ("skip", c_void_p), ("context", c_void_p)]


OnFile = CFUNCTYPE(c_int, c_void_p, POINTER(quire_input_file))
OnBegin = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t, c_uint64)
OnWrite = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t)
OnEnd = CFUNCTYPE(c_int, c_void_p, POINTER(quire_attributes))


# ---- grep.h -----------------------------------------------------------------------------------

GREP_SYNTAXES = ("fixed", "extended", "basic", "perl")
GREP_BINARIES = ("report", "text", "skip")
GREP_LINES, GREP_MATCHES, GREP_COUNTS, GREP_DOCUMENTS, GREP_OTHER_DOCUMENTS = range(5)
GREP_IGNORE_CASE, GREP_WORDS, GREP_WHOLE_LINES, GREP_INVERT, GREP_ALL_MATCH = 1, 2, 4, 8, 0x10
GREP_RAW, GREP_NUL_LINES = 0x40, 0x800
FOUND_CONTEXT, FOUND_BINARY = 1, 4


class quire_grep_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("syntax", c_int), ("report", c_int), ("binary", c_int),
                ("strategy", c_int), ("flags", c_uint32), ("threads", c_uint32),
                ("max_count", c_uint64), ("before", c_uint64), ("after", c_uint64),
                ("max_columns", c_uint64), ("locale", c_char_p), ("filter", quire_filter),
                ("listener", quire_listener), ("selection", c_void_p)]


class quire_match_span(Structure):
    _fields_ = [("start", c_uint64), ("end", c_uint64)]


class quire_finding(Structure):
    _fields_ = [("type", c_int), ("document", POINTER(quire_document)), ("line", c_uint64),
                ("offset", c_uint64), ("text", c_void_p), ("length", c_size_t),
                ("text_start", c_uint64), ("line_length", c_uint64),
                ("spans", POINTER(quire_match_span)), ("span_count", c_size_t),
                ("count", c_uint64), ("counts", c_void_p)]


class quire_findings(Structure):
    _fields_ = [("findings", POINTER(quire_finding)), ("count", c_size_t)]


# ---- restore.h --------------------------------------------------------------------------------

RESTORE_FORCE = 1


class quire_restore_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("paths", POINTER(c_char_p)),
                ("path_count", c_size_t), ("listener", quire_listener)]


class quire_restore_report(Growing):
    _fields_ = [("struct_size", c_size_t), ("documents", c_uint64), ("links", c_uint64),
                ("folders", c_uint64), ("failed_documents", c_uint64), ("faults", c_uint64)]


# ---- advise.h ---------------------------------------------------------------------------------

class quire_advise_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("max_size", c_uint64), ("most_read", c_uint64),
                ("memory", c_uint64), ("threads", c_uint32)]


class quire_forecast(Structure):
    _fields_ = [("kind", c_char_p), ("segments", c_uint64), ("index_bytes", c_uint64),
                ("build_seconds", c_double), ("reads", c_double), ("options", c_char_p)]


class quire_advice(Structure):
    _fields_ = [("documents", c_uint64), ("text_bytes", c_uint64), ("read_bytes", c_uint64),
                ("faults", c_uint64), ("repeated", c_double), ("repeated_distant", c_double),
                ("kind", c_char_p), ("reason", c_char_p), ("fits", c_int),
                ("document_flags", c_uint32), ("options", c_char_p)]


# ---- change.h ---------------------------------------------------------------------------------

ACTIONS = ("add", "replace", "remove", "keep")
INGEST_DELETE, INGEST_KEEP_HISTORY, INGEST_NO_KEEP_HISTORY, INGEST_DRY_RUN = 1, 2, 4, 8
INGEST_NO_FILES = 16
REMOVE_RECURSIVE, REMOVE_OLDER, REMOVE_DRY_RUN = 1, 2, 4

OnAction = CFUNCTYPE(None, c_void_p, c_int, c_void_p, c_size_t)


class quire_ingest_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("on_action", OnAction),
                ("context", c_void_p)]


class quire_remove_options(Growing):
    _fields_ = [("struct_size", c_size_t), ("flags", c_uint32), ("before", c_int64),
                ("on_action", OnAction), ("context", c_void_p), ("listener", quire_listener)]


class quire_settings(Structure):
    _fields_ = [("reading", POINTER(quire_input_options)), ("keeps_history", c_int),
                ("links", c_uint64), ("folders", c_uint64)]
