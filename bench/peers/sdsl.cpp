/*
 * The FM-index of sdsl-lite, in memory and on one thread. It has plain bit vectors, no select
 * structures, which no query here uses, and one position in 32 sampled in the order of the text.
 * Loading is not timed. The text must hold no zero byte.
 *
 *     peer_sdsl build TEXT INDEX                  scratch files go in the current folder
 *     peer_sdsl count|locate|extract TEXT INDEX PATTERNS
 *
 * `extract` takes only the number and the length from PATTERNS, and checks its pieces against TEXT.
 */
#include <cstring>
#include <err.h>
#include <random>
#include <sdsl/suffix_arrays.hpp>
#include <string>
#include <sys/mman.h>

#include "bench/peers/peer.h"

namespace
{
using wavelet_tree = sdsl::wt_huff<sdsl::bit_vector, sdsl::rank_support_v<>,
                                   sdsl::select_support_scan<1>, sdsl::select_support_scan<0>>;
using fm_index = sdsl::csa_wt<wavelet_tree, 32, 32, sdsl::text_order_sa_sampling<sdsl::bit_vector>>;

void build(const char *text_path, const char *index_path)
{
    fm_index index;
    sdsl::construct(index, text_path, 1);
    if (!sdsl::store_to_file(index, index_path))
        errx(2, "cannot write %s", index_path);
}

double search(const fm_index &index, workload &work, bool locating)
{
    double start = peer_clock();
    for (size_t i = 0; i < work.number; i++) {
        const uint8_t *begin = work.patterns + i * work.length, *end = begin + work.length;
        if (locating) {
            auto positions = sdsl::locate(index, begin, end);
            work.counts[i] = positions.size();
            for (uint64_t position : positions)
                work.position_sum += position;
        } else {
            work.counts[i] = sdsl::count(index, begin, end);
        }
    }
    return peer_clock() - start;
}

double extract(const fm_index &index, workload &work, const char *text_path)
{
    mapping text = peer_map(text_path, MADV_NORMAL);
    std::mt19937_64 random(work.number);
    std::vector<uint64_t> places(work.number);
    for (uint64_t &place : places)
        place = random() % (text.size - work.length + 1);

    double start = peer_clock();
    for (size_t i = 0; i < work.number; i++)
        work.counts[i] = sdsl::extract(index, places[i], places[i] + work.length - 1,
                                       work.patterns + i * work.length);
    double seconds = peer_clock() - start;

    for (size_t i = 0; i < work.number; i++)
        if (memcmp(work.patterns + i * work.length, text.bytes + places[i], work.length) != 0)
            errx(2, "an extract differs from the text");
    return seconds;
}

void query(const std::string &operation, char **paths)
{
    fm_index index;
    if (!sdsl::load_from_file(index, paths[1]))
        errx(2, "cannot load %s", paths[1]);
    workload work = workload_read(paths[2]);
    double seconds = operation == "extract" ? extract(index, work, paths[0])
                                            : search(index, work, operation == "locate");
    workload_finish(&work, seconds, sdsl::size_in_bytes(index));
}
} // namespace

int main(int argc, char **argv)
try {
    std::string operation = argc > 1 ? argv[1] : "";
    if (argc == 4 && operation == "build")
        build(argv[2], argv[3]);
    else if (argc == 5 && (operation == "count" || operation == "locate" || operation == "extract"))
        query(operation, argv + 2);
    else
        errx(2, "usage: build TEXT INDEX, or count|locate|extract TEXT INDEX PATTERNS");
    return 0;
} catch (const std::exception &error) {
    errx(2, "%s", error.what());
}
