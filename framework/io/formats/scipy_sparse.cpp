// The archives of scipy.sparse.save_npz, in CSR, CSC or COO form.

#include "formats.hpp"
#include "sparse.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::io {
namespace {

/// Entry `i` of a list of indices, which must lie below `end`.
std::size_t scipy_index(const Array& list, std::size_t i, std::size_t end) {
    if (i >= list.size() || !(list[i] >= 0 && list[i] < static_cast<double>(end)) ||
        list[i] != std::floor(list[i]))
        fail("the indices of this SciPy sparse matrix are damaged");
    return static_cast<std::size_t>(list[i]);
}

} // namespace

bool is_scipy_sparse(const std::vector<std::string>& names) {
    return std::count(names.begin(), names.end(), "format") > 0 &&
           std::count(names.begin(), names.end(), "data") > 0 &&
           std::count(names.begin(), names.end(), "shape") > 0;
}

SparseMatrix read_scipy_sparse(std::string_view form,
                               const std::function<Array(const std::string&)>& read) {
    if (form != "csr" && form != "csc" && form != "coo")
        fail("SciPy's sparse format {} is not supported; save matrix.tocsr()", excerpt(form));
    const Array extents = read("shape");
    const Array data = read("data");
    constexpr std::size_t longest = std::size_t{1} << 53;
    const bool complex = data.shape().is_complex();
    const Shape shape({scipy_index(extents, 0, longest), scipy_index(extents, 1, longest)},
                      complex);
    const std::size_t count = data.shape().elements();
    require_sparse_size(shape, count);

    std::vector<Entry> entries;
    entries.reserve(count);
    const auto add = [&](std::size_t row, std::size_t column) {
        const std::size_t k = entries.size();
        entries.push_back({static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(column),
                           complex ? std::complex(data[2 * k], data[2 * k + 1]) : data[k]});
    };
    if (form == "coo") {
        const Array rows = read("row");
        const Array columns = read("col");
        for (std::size_t k = 0; k < count; ++k)
            add(scipy_index(rows, k, shape[0]), scipy_index(columns, k, shape[1]));
        return compress_rows(shape, entries);
    }
    const bool by_rows = form == "csr";
    const Array starts = read("indptr");
    const Array indices = read("indices");
    for (std::size_t outer = 0; outer < shape[by_rows ? 0 : 1]; ++outer)
        while (entries.size() < scipy_index(starts, outer + 1, count + 1)) {
            const std::size_t inner = scipy_index(indices, entries.size(), shape[by_rows ? 1 : 0]);
            add(by_rows ? outer : inner, by_rows ? inner : outer);
        }
    return compress_rows(shape, entries);
}

} // namespace proxkit::io
