// The readers and the writer.

#include "data.hpp"
#include "single_pixel/measurements.hpp"

#include <proxkit/detail/files.hpp>

namespace proxkit::python {
namespace {

using Matrix = std::variant<Array, SparseMatrix>;

template <class Work>
auto on_file(nb::handle name, nb::handle warn, const Work& work) {
    const std::string path = to_path(name);
    return noting(warn, [&](const Notify& notify) {
        const auto turn = turn_at_files();
        return work(path, notify);
    });
}

template <class Index>
nb::object from_indices(std::vector<Index>& indices) {
    return nb::ndarray<nb::numpy, Index>(indices.data(), {indices.size()})
        .cast(nb::rv_policy::copy);
}

/// An array or, if `sparse` allows it, (values, columns, row starts, shape).
nb::object from_matrix(Matrix matrix, bool sparse) {
    SparseMatrix* rows = std::get_if<SparseMatrix>(&matrix);
    if (rows == nullptr)
        return give_away(std::get<Array>(std::move(matrix)));
    if (!sparse)
        return give_away(to_dense(*rows));
    return nb::make_tuple(give_away(rows->values), from_indices(rows->columns),
                          from_indices(rows->row_start), rows->shape.extents());
}

nb::object read_array(nb::handle source, bool sparse, bool takes_unwritten, nb::handle warn) {
    const auto read = [&](const std::string& path, const Notify& notify) {
        detail::Loaded loaded =
            detail::load(path, {.notify = notify, .takes_unwritten = takes_unwritten});
        return sparse ? std::move(loaded.values) : Matrix(loaded.array());
    };
    return from_matrix(on_file(source, warn, read), sparse);
}

nb::tuple read_dataset(nb::handle source, const std::string& response, bool sparse,
                       nb::handle warn) {
    io::Dataset data = on_file(source, warn, [&](const std::string& path, const Notify& notify) {
        return io::read_dataset(path, response, notify);
    });
    return nb::make_tuple(from_matrix(std::move(data.features), sparse), give_away(data.response));
}

nb::dict read_measurements(nb::handle source, nb::handle warn) {
    return from_arguments(on_file(source, warn, [](const std::string& path, const Notify&) {
        return imaging::arguments_of(io::read_measurements(path));
    }));
}

nb::dict read_scan(nb::handle source, const std::vector<std::string>& names, bool takes_unwritten,
                   nb::handle warn) {
    const detail::Bundle scan =
        on_file(source, warn, [&](const std::string& path, const Notify& notify) {
            return detail::load_scan(path, names,
                                     {.nan = detail::ReadOptions::Nan::accept,
                                      .own_units = true,
                                      .notify = notify,
                                      .takes_unwritten = takes_unwritten});
        });
    nb::dict fields;
    for (const auto& [name, array] : scan.arrays)
        fields[name.c_str()] = array.size() == 1 ? nb::cast(array[0]) : give_away(array);
    for (const auto& [name, word] : scan.words)
        fields[name.c_str()] = word;
    return fields;
}

void write_array(nb::handle target, nb::handle given, int bits, nb::handle warn) {
    const Array array = borrow(given);
    on_file(target, warn, [&](const std::string& path, const Notify& notify) {
        io::write_array(path, array, {bits, notify});
        return true;
    });
}

} // namespace

std::unique_lock<std::mutex> turn_at_files() {
    static std::mutex mutex;
    return std::unique_lock(mutex);
}

std::string to_path(nb::handle bytes) {
    const auto name = nb::cast<nb::bytes>(bytes);
    return {name.c_str(), name.size()};
}

void bind_files(nb::module_& module) {
    module.def("read_array", read_array);
    module.def("read_dataset", read_dataset);
    module.def("read_measurements", read_measurements);
    module.def("read_scan", read_scan);
    module.def("write_array", write_array);
}

} // namespace proxkit::python
