#include "tools/lib/names/path_set.h"

#include <stdlib.h>
#include <string.h>

#include "tools/lib/base/status.h"

struct member {
    char *normal;
    size_t length;
    bool *found;
    bool marked; /* with its equals, since the set was last sorted */
};

static struct member *members_of(const struct path_set *set, size_t *count)
{
    *count = set->members.length / sizeof(struct member);
    return (struct member *)set->members.bytes;
}

/* By length first, which settles most comparisons. */
static int compare(const struct member *member, const char *normal, size_t length)
{
    if (member->length != length)
        return member->length < length ? -1 : 1;
    return memcmp(member->normal, normal, length);
}

static int compare_members(const void *a, const void *b)
{
    const struct member *other = b;
    return compare(a, other->normal, other->length);
}

quire_status path_set_add(struct path_set *set, const char *path, bool *found)
{
    if (!path[0])
        return QUIRE_OK;
    const char *normal = path_normal(path, strlen(path), &set->normal);
    struct member member = {normal ? strdup(normal) : NULL, set->normal.length, NULL, false};
    member.found = found;
    set->sorted = false;
    if (member.normal && buffer_add(&set->members, &member, sizeof member))
        return QUIRE_OK;
    free(member.normal);
    return failure_memory();
}

/* Marks every member that is this very path. */
static bool find(const struct path_set *set, const char *normal, size_t length)
{
    size_t count, low = 0;
    struct member *members = members_of(set, &count);
    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare(&members[middle], normal, length) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == count || compare(&members[low], normal, length) != 0)
        return false;
    for (size_t i = low;
         i < count && !members[i].marked && compare(&members[i], normal, length) == 0; i++)
        *members[i].found = members[i].marked = true;
    return true;
}

quire_status path_set_test_exactly(struct path_set *set, const char *name, size_t length,
                                   bool *holds)
{
    size_t count;
    struct member *members = members_of(set, &count);
    if (!set->sorted && count > 1)
        qsort(members, count, sizeof *members, compare_members);
    for (size_t i = 0; !set->sorted && i < count; i++)
        members[i].marked = false;
    set->sorted = true;

    const char *normal = path_normal(name, length, &set->normal);
    if (!normal)
        return failure_memory();
    *holds = find(set, normal, set->normal.length);
    return QUIRE_OK;
}

quire_status path_set_test(struct path_set *set, const char *name, size_t length, uint32_t flags,
                           bool *holds)
{
    TRY(path_set_test_exactly(set, name, length, holds));
    const char *normal = (const char *)set->normal.bytes;
    length = set->normal.length;
    const char *at = flags & QUIRE_DOCUMENT_KEPT ? memrchr(normal, '@', length) : NULL;
    if (at)
        *holds |= find(set, normal, at - normal);
    for (size_t i = 1; flags & RECORD_FLAGS && i < length; i++)
        if (normal[i] == ':')
            *holds |= find(set, normal, i);
    while (path_parent(normal, &length))
        *holds |= find(set, normal, length);
    return QUIRE_OK;
}

void path_set_free(struct path_set *set)
{
    size_t count;
    struct member *members = members_of(set, &count);
    for (size_t i = 0; i < count; i++)
        free(members[i].normal);
    buffer_release(&set->members);
    buffer_release(&set->normal);
}
