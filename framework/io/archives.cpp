// Files of several named arrays, among them the measurement file.

#include "file.hpp"
#include "memory.hpp"
#include "modules.hpp"
#include "replacement.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::io {
namespace {

/// Version 2 adds patterns and frequencies, and 3 Haar's patterns and gaps in a channel. A file is
/// written as the earliest version that holds it.
constexpr double newest_version = 3;
constexpr double most_pixels = 0x1p31; ///< The Hadamard operator has 32-bit indices.

bool is_index(double value) {
    return value >= 0 && value < 0x1p53 && value == std::floor(value);
}

/// A .npz or .mat file.
class Archive {
public:
    explicit Archive(const std::string& path) : source_(path) {
        source_.refuse_name();
        const std::string signature = signature_of(source_.path);
        matlab_ = !signature.starts_with("PK");
        if (matlab_ && !signature.starts_with("MATLAB") && extension_of(path) != ".mat")
            fail("this is neither a .npz archive nor a .mat file");
        names_ = matlab_ ? hdf5_module().mat_names(path) : npz_names(path);
    }

    [[nodiscard]] bool is_matlab() const { return matlab_; }
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    [[nodiscard]] bool has(const std::string& name) const {
        return std::find(names_.begin(), names_.end(), name) != names_.end();
    }

    [[nodiscard]] Array read(const std::string& name, Narrow narrow = Narrow::never) const {
        if (!matlab_)
            return read_npz_entry(source_.path, name, narrow);
        Source source = source_;
        source.name = name;
        const Array array = dense(hdf5_module().read_checked_mat(source));
        return narrow == Narrow::if_exact ? narrowed(array) : array;
    }

    /// A list of reals, stored as a vector, a row or a column.
    [[nodiscard]] Array read_list(const std::string& name, Narrow narrow = Narrow::never) const {
        const Array array = read(name, narrow);
        const auto& extents = array.shape().extents();
        if (array.shape().is_complex() ||
            std::count_if(extents.begin(), extents.end(), [](auto n) { return n > 1; }) > 1)
            fail("'{}' has shape {}; it must be a list of integers", name, array.shape().text());
        return array.reshaped({array.size()});
    }

private:
    Source source_;
    bool matlab_ = false;
    std::vector<std::string> names_;
};

void write_archive(const std::string& path, const std::vector<Variable>& variables) {
    naming(path, [&] {
        Replacement output(path);
        (extension_of(path) == ".mat" ? hdf5_module().write_mat : write_npz)(output.path(),
                                                                             variables);
        output.commit();
    });
}

void require_known_version(const Archive& archive) {
    if (!archive.has("version"))
        return;
    const Array version = archive.read_list("version");
    if (version.size() != 1)
        fail("'version' must be one number, not {}", version.size());
    if (!is_index(version[0]) || version[0] < 1 || version[0] > newest_version)
        fail("the measurement file has version {}, and this proxkit reads 1 to {}{}", version[0],
             newest_version, version[0] > newest_version ? "; update proxkit" : "");
}

Shape image_shape_in(const Archive& archive) {
    const Array shape = archive.read_list("shape");
    if (shape.size() != 2)
        fail("'shape' must be two numbers, height and width, not {}", shape.size());
    if (!is_index(shape[0]) || !is_index(shape[1]) || shape[0] * shape[1] == 0)
        fail("'shape' is ({}, {}); height and width must be positive integers", shape[0], shape[1]);
    if (shape[0] * shape[1] > most_pixels)
        fail("'shape' is ({}, {}), and an image may have at most 2³¹ pixels", shape[0], shape[1]);
    Shape image{static_cast<std::size_t>(shape[0]), static_cast<std::size_t>(shape[1])};
    require_memory(image.size(), sizeof(float), "a " + image.text() + " image");
    return image;
}

/// `list` has a row of `width` numbers for each reading.
void require_row_each(const char* name, const Array& list, std::size_t width, const Shape& b) {
    if (b.rank() < 1 || b.rank() > 2 || b.size() == 0 || list.shape() != Shape{b[0], width})
        fail("'b' has shape {} and '{}' has shape {}; that must be a real row of {} for each "
             "reading",
             b.text(), name, list.shape().text(), width);
}

void require_consistent(const Measurements& m) {
    const Shape& b = m.b.shape();
    if (!m.variance.empty() && m.variance.shape() != Shape(b.extents()))
        fail("'variance' has shape {}, and must be real, with a number for each of the {} in 'b'",
             m.variance.shape().text(), Shape(b.extents()).text());
    if (!m.patterns.empty())
        return require_row_each("patterns", m.patterns, m.shape.elements(), b);
    if (!m.frequencies.empty())
        return require_row_each("frequencies", m.frequencies, 2, b);
    const Array& listed = m.haar.empty() ? m.rows : m.haar;
    if (b.is_complex() || b.rank() < 1 || b.rank() > 2 || b[0] != listed.size())
        fail("'b' has shape {} and '{}' has {} entries; 'b' must be real, with one value, or one "
             "row of channels, for each",
             b.text(), m.haar.empty() ? "rows" : "haar", listed.size());
    if (m.b.empty())
        fail("'b' is empty: there are no measurements");
    if (!m.perm.empty() && m.perm.size() != m.shape.elements())
        fail("'perm' has {} entries, but a {} image has {} pixels", m.perm.size(), m.shape.text(),
             m.shape.elements());
}

void read_haar(const Archive& archive, Measurements& m) {
    constexpr double most_levels = 31;
    m.haar = archive.read_list("haar");
    const Array levels = archive.has("levels") ? archive.read_list("levels") : Array();
    if (levels.size() != 1 || !is_index(levels[0]) || levels[0] < 1 || levels[0] > most_levels)
        fail("'haar' needs 'levels', one whole number from 1 to {}", most_levels);
    m.haar_levels = static_cast<std::size_t>(levels[0]);
}

double version_of(const Measurements& m) {
    for (std::size_t i = 0; i < m.b.size(); ++i)
        if (std::isnan(m.b[i]))
            return 3;
    return !m.haar.empty() ? 3 : m.rows.empty() ? 2 : 1;
}

Measurements measurements_in(const std::string& path, Narrow indices) {
    return naming(path, [&] {
        const Archive archive(path);
        require_known_version(archive);
        const char* kind = archive.has("rows")          ? "rows"
                           : archive.has("patterns")    ? "patterns"
                           : archive.has("frequencies") ? "frequencies"
                           : archive.has("haar")        ? "haar"
                                                        : "rows";
        for (const char* name : {"b", kind, "shape"})
            if (!archive.has(name))
                fail("a measurement file holds 'b', 'rows' and 'shape', but '{}' is missing "
                     "(found: {}); 'proxkit measure' and 'proxkit import' make one",
                     name, listed(archive.names()));
        Measurements m;
        m.shape = image_shape_in(archive);
        if (m.shape.size() > std::size_t{1} << 24) // f32 cannot count further.
            indices = Narrow::never;
        if (archive.has("rows"))
            m.rows = archive.read_list("rows", indices);
        else if (archive.has("patterns") || archive.has("frequencies"))
            (archive.has("patterns") ? m.patterns : m.frequencies) = archive.read(kind);
        else
            read_haar(archive, m);
        m.b = archive.read("b");
        if (archive.has("perm"))
            m.perm = archive.read_list("perm", indices);
        // MATLAB has no vectors, only rows and columns.
        const std::size_t count = m.rows.size() + m.haar.size() +
                                  m.patterns.size() / m.shape.size() + m.frequencies.size() / 2;
        if (archive.is_matlab() && m.b.shape().elements() == count)
            m.b = m.b.reshaped(Shape({count}, m.b.shape().is_complex()));
        if (archive.has("variance"))
            m.variance = archive.read("variance");
        if (archive.is_matlab() && m.b.shape().rank() == 1 && m.variance.size() == count)
            m.variance = m.variance.reshaped({count});
        require_consistent(m);
        return m;
    });
}

} // namespace

std::vector<std::int64_t> as_indices(const Variable& variable) {
    std::vector<std::int64_t> indices(variable.array.size());
    for (std::size_t i = 0; i < indices.size(); ++i) {
        if (!is_index(variable.array[i]))
            fail("'{}' holds {}, which is no index", variable.name, variable.array[i]);
        indices[i] = static_cast<std::int64_t>(variable.array[i]);
    }
    return indices;
}

std::map<std::string, Array> read_arrays(const std::string& path) {
    return naming(path, [&] {
        const Archive archive(path);
        if (!archive.is_matlab())
            return read_whole_npz(path);
        std::map<std::string, Array> arrays;
        for (const std::string& name : archive.names())
            arrays[name] = archive.read(name);
        return arrays;
    });
}

void write_arrays(const std::string& path, const std::map<std::string, Array>& arrays) {
    std::vector<Variable> variables;
    variables.reserve(arrays.size());
    for (const auto& [name, array] : arrays)
        variables.push_back({name, array});
    write_archive(path, variables);
}

Measurements read_measurements(const std::string& path) {
    return measurements_in(path, Narrow::never);
}

void write_measurements(const std::string& path, const Measurements& measurements) {
    naming(path, [&] { require_consistent(measurements); });
    const auto& extents = measurements.shape.extents();
    const Variable shown =
        !measurements.patterns.empty()      ? Variable{"patterns", measurements.patterns}
        : !measurements.frequencies.empty() ? Variable{"frequencies", measurements.frequencies}
        : !measurements.haar.empty()        ? Variable{"haar", measurements.haar, true}
                                            : Variable{"rows", measurements.rows, true};
    const auto number = [](double value) { return Array(Shape(), std::vector{value}); };
    std::vector<Variable> variables{
        {"b", measurements.b},
        shown,
        {"shape", Array(std::vector<double>(extents.begin(), extents.end())), true},
        {"version", number(version_of(measurements)), true}};
    if (!measurements.haar.empty())
        variables.push_back(
            {"levels", number(static_cast<double>(measurements.haar_levels)), true});
    if (!measurements.perm.empty())
        variables.push_back({"perm", measurements.perm, true});
    if (!measurements.variance.empty())
        variables.push_back({"variance", measurements.variance});
    write_archive(path, variables);
}

} // namespace proxkit::io

proxkit::io::Measurements proxkit::detail::load_measurements(const std::string& path) {
    return io::measurements_in(path, io::Narrow::if_exact);
}
