"""The functions of the headers, less "quire_": the result, and then the arguments.

A test holds them to the headers.
"""
from ctypes import POINTER, c_char_p, c_int, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from typing import Any

from . import _structs as c
from . import _tools_structs as t

Signatures = dict[str, list[Any]]

STATUS = object()
_P = c_void_p

ENGINE: Signatures = {
    "version": [c_char_p],
    "last_error": [c_char_p],
    "interrupt_begin": [STATUS, c_int],
    "interrupt_end": [None],
    "parse_size": [STATUS, _P, _P],
    "kind_name": [c_char_p, c_size_t],
    "open": [STATUS, _P, _P, _P],
    "close": [None, _P],
    "get_info": [POINTER(c.quire_info), _P],
    "get_stats": [STATUS, _P, _P],
    "exists": [STATUS, _P, _P, c_size_t, _P],
    "count": [STATUS, _P, _P, c_size_t, _P],
    "count_batch": [STATUS, _P, _P, c_size_t, _P, _P],
    "locate_batch": [STATUS, _P, _P, c_size_t, _P, _P],
    "cursor_next": [STATUS, _P, _P, c_size_t, _P],
    "cursor_pattern": [c_size_t, _P],
    "cursor_close": [None, _P],
    "search_count": [STATUS, _P, _P, c_size_t, _P, _P],
    "search_open": [STATUS, _P, _P, c_size_t, _P, _P],
    "search_next": [STATUS, _P, _P, c_size_t, _P],
    "search_close": [None, _P],
    "next": [STATUS, _P, _P, c_size_t, _P, _P],
    "continuations_free": [None, _P],
    "match": [STATUS, _P, _P, c_size_t, c_uint64, _P],
    "spans_free": [None, _P],
    "spans_merge": [c_size_t, _P, c_size_t],
    "spans_cover": [None, _P, c_size_t, _P, c_size_t],
    "extract": [STATUS, _P, c_uint64, c_uint64, _P, c_size_t, _P],
    "display": [STATUS, _P, _P, c_size_t, c_size_t, c_size_t, _P, _P],
    "documents_get": [STATUS, _P, _P, c_size_t, _P],
    "documents_load_metadata": [STATUS, _P],
    "documents_at": [POINTER(c.quire_document), _P, c_size_t],
    "documents_free": [None, _P],
    "find": [STATUS, _P, _P, c_size_t, _P],
    "builder_create": [STATUS, _P, _P, _P],
    "builder_open": [STATUS, _P, _P, _P],
    "builder_expect": [STATUS, _P, c_uint64],
    "builder_begin": [STATUS, _P, _P, c_size_t, c_uint64],
    "builder_write": [STATUS, _P, _P, c_size_t],
    "builder_end": [STATUS, _P, _P],
    "builder_remove": [STATUS, _P, _P, c_size_t],
    "builder_finish": [STATUS, _P, _P, _P],
    "builder_abandon": [None, _P],
    "compact": [STATUS, _P, _P],
    "copy": [STATUS, _P, _P, _P],
    "verify": [STATUS, _P, c_uint32, _P, _P],
}

TOOLS: Signatures = {
    "paths_create": [STATUS, _P],
    "paths_add": [STATUS, _P, _P, _P, c_uint32],
    "paths_free": [None, _P],
    "input_list": [STATUS, _P, _P, _P, _P, _P],
    "input_read": [STATUS, _P, _P, _P, _P],
    "ingest_open": [STATUS, _P, _P, _P, _P],
    "ingest_set_options": [STATUS, _P, _P],
    "ingest_next": [STATUS, _P, _P, _P],
    "ingest_measure": [STATUS, _P, _P],
    "ingest_run": [STATUS, _P],
    "ingest_report": [STATUS, _P, _P],
    "ingest_changed": [c_int, _P],
    "ingest_close": [None, _P],
    "builder_open_or_create": [STATUS, _P, _P, _P],
    "remove": [STATUS, _P, _P, _P, _P],
    "parse_time": [STATUS, _P, c_int64, _P],
    "join_files": [STATUS, _P, _P, c_size_t, _P],
    "repair_from": [STATUS, _P, _P, _P, _P, _P],
    "settings_get": [STATUS, _P, _P],
    "settings_free": [None, _P],
    "cases_open": [STATUS, _P, _P],
    "cases_close": [None, _P],
    "encoding_notice": [c_char_p, _P, _P, c_size_t],
    "select": [STATUS, _P, _P, c_size_t, _P, _P],
    "selection_runs": [_P, _P, _P],
    "selection_free": [None, _P],
    "grep_open": [STATUS, _P, _P, c_size_t, _P, _P],
    "grep_next": [STATUS, _P, _P],
    "grep_close": [None, _P],
    "restore": [STATUS, _P, _P, _P, _P],
    "advise": [STATUS, _P, _P, _P, _P],
    "advice_forecast": [POINTER(t.quire_forecast), _P, c_size_t],
    "advice_free": [None, _P],
}
