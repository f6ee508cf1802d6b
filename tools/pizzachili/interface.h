/*
 * The index API of the Pizza&Chili corpus, over Quire.
 *
 * A result of 0 is success; error_index() explains any other. Positions count from 0. Arrays that
 * are handed out come from malloc and are the caller's to free; an empty one is NULL.
 */
#ifndef QUIRE_PIZZACHILI_INTERFACE_H
#define QUIRE_PIZZACHILI_INTERFACE_H

#ifdef __cplusplus
extern "C" {
#endif

/* Drivers use these names, and some have made macros of them. */
#ifndef uchar
typedef unsigned char uchar;
#endif
#ifndef ulong
typedef unsigned long ulong;
#endif

/* Valid until this thread's next call. */
char *error_index(int e);

/*
 * Builds in memory. `build_options` is NULL, or items parted by spaces, commas or semicolons:
 * kind=NAME, memory=SIZE, segment-size=SIZE, page-size=SIZE, threads=N, the kind's own key=value,
 * and free_text, with which a call that succeeds frees `text`.
 */
int build_index(uchar *text, ulong length, char *build_options, void **index);

/* Writes the folder `filename`, with ".quire" added unless it ends so. Replaces an index there. */
int save_index(void *index, char *filename);

/* Loads into memory, unless $QUIRE_IO names another device: auto, uring or pread. */
int load_index(char *filename, void **index);
int free_index(void *index);

/* Bytes on disk, or in RAM if that is more. */
int index_size(void *index, ulong *size);

/* The bytes that counting needs. The same, since an index is loaded whole. */
int index_size_count(void *index, ulong *size);

/* Of the text. The API has two names for it. */
int get_length(void *index, ulong *length);
int length(void *index, ulong *length);

int count(void *index, uchar *pattern, ulong length, ulong *numocc);

/* In no particular order. */
int locate(void *index, uchar *pattern, ulong length, ulong **occ, ulong *numocc);

/* text[from..to], both ends included, cut short where the text ends. */
int extract(void *index, ulong from, ulong to, uchar **snippet, ulong *snippet_length);

/* Occurrence i, with `numc` bytes on either side, is at *snippet_text + i * (length + 2 * numc). */
int display(void *index, uchar *pattern, ulong length, ulong numc, ulong *numocc,
            uchar **snippet_text, ulong **snippet_lengths);

#ifdef __cplusplus
}
#endif
#endif
