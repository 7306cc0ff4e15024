// MATLAB files, versions 4 to 7.3, through matio.

#include "file.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "memory.hpp"
#include "sparse.hpp"

#include <matio.h>

#include <algorithm>
#include <cerrno>
#include <mutex>

namespace proxkit::io {
namespace {

using MatVariable = Handle<matvar_t, Mat_VarFree>;

/// matio reports some damage only to its log, whose callback takes no context.
std::string& matio_complaint() {
    thread_local std::string complaint;
    return complaint;
}

/// Sole use of matio, since neither it nor HDF5 is thread-safe.
class MatioLock {
public:
    MatioLock() : lock_(hdf5_mutex()) {
        matio_complaint().clear();
        // The message is const in newer releases of matio, and not in older ones.
        Mat_LogInitFunc("proxkit", [](int level, auto* message) {
            if (level <= (MATIO_LOG_LEVEL_CRITICAL) && matio_complaint().empty())
                matio_complaint() = message;
        });
    }

private:
    std::lock_guard<std::mutex> lock_;
};

[[noreturn]] void fail_damaged_mat() {
    const std::string& complaint = matio_complaint();
    const std::string cause = complaint.substr(0, complaint.find('\n'));
    fail("this MATLAB file is cut short or damaged{}", cause.empty() ? "" : " (" + cause + ")");
}

/// The numeric arrays of a file, with the fields of structs as "outer.inner".
class MatContents {
public:
    struct Item {
        std::string name;
        matvar_t* array;
        matvar_t* variable; ///< The array itself, or the struct around it.
    };

    explicit MatContents(const std::string& path) : file_(Mat_Open(path.c_str(), MAT_ACC_RDONLY)) {
        if (!file_)
            fail_damaged_mat();
        while (matvar_t* variable = Mat_VarReadNextInfo(file_.get())) {
            variables_.emplace_back(variable);
            if (variable->name != nullptr && *variable->name != '\0')
                collect({variable->name, variable, variable});
        }
        if (variables_.empty())
            fail_damaged_mat();
    }

    [[nodiscard]] mat_ft version() const { return Mat_GetVersion(file_.get()); }

    [[nodiscard]] std::vector<std::string> names() const {
        std::vector<std::string> all;
        all.reserve(items_.size());
        for (const Item& item : items_)
            all.push_back(item.name);
        return all;
    }

    [[nodiscard]] const Item& find(const std::string& name) const {
        return *std::find_if(items_.begin(), items_.end(),
                             [&](const Item& item) { return item.name == name; });
    }

    void load(const Item& item) const {
        matio_complaint().clear();
        if (Mat_VarReadDataAll(file_.get(), item.variable) != 0 || !matio_complaint().empty())
            fail_damaged_mat();
    }

    /// The variables that are one short row of letters.
    [[nodiscard]] Words words() const {
        constexpr std::size_t longest = 256;
        Words all;
        for (const MatVariable& each : variables_) {
            if (each->class_type != MAT_C_CHAR || each->name == nullptr || each->rank != 2 ||
                each->dims[0] != 1 || each->dims[1] > longest)
                continue;
            load({each->name, each.get(), each.get()});
            if (each->data != nullptr) // Of two bytes a letter, ASCII uses one.
                std::erase(all[each->name].assign(static_cast<char*>(each->data), each->nbytes),
                           '\0');
        }
        return all;
    }

private:
    void collect(const Item& item) { // NOLINT(misc-no-recursion): structs nest.
        matvar_t* array = item.array;
        if (array == nullptr || array->dims == nullptr)
            return;
        if (array->class_type >= MAT_C_SPARSE && array->class_type <= MAT_C_UINT64)
            items_.push_back(item);
        if (array->class_type != MAT_C_STRUCT || array->data == nullptr ||
            std::any_of(array->dims, array->dims + array->rank, [](auto n) { return n != 1; }))
            return;
        char* const* fields = Mat_VarGetStructFieldnames(array);
        for (unsigned i = 0; fields != nullptr && i < Mat_VarGetNumberOfFields(array); ++i)
            if (fields[i] != nullptr)
                collect({item.name + "." + fields[i], Mat_VarGetStructFieldByIndex(array, i, 0),
                         item.variable});
    }

    MatioLock lock_;
    Handle<mat_t, Mat_Close> file_;
    std::vector<MatVariable> variables_;
    std::vector<Item> items_;
};

NumberType mat_number_type(matio_types type) {
    using Kind = NumberType::Kind;
    const std::size_t bytes = Mat_SizeOf(type);
    if (type == MAT_T_SINGLE || type == MAT_T_DOUBLE)
        return {Kind::floating, bytes};
    if (type == MAT_T_INT8 || type == MAT_T_INT16 || type == MAT_T_INT32 || type == MAT_T_INT64)
        return {Kind::signed_integer, bytes};
    return {Kind::unsigned_integer, bytes};
}

/// Element `i` of matio's storage, where a complex array is two real ones.
std::complex<double> mat_element(const void* data, bool complex, NumberType type, std::size_t i) {
    const auto real_at = [&](const void* values) {
        if (values == nullptr)
            fail_damaged_mat();
        double value = 0;
        decode(type, static_cast<const char*>(values) + i * type.bytes, {&value, 1});
        return value;
    };
    if (!complex || data == nullptr)
        return real_at(data);
    const auto* split = static_cast<const mat_complex_split_t*>(data);
    return {real_at(split->Re), real_at(split->Im)};
}

Array mat_dense(const matvar_t& variable, const Shape& shape) {
    const NumberType type = mat_number_type(variable.data_type);
    if (variable.nbytes < shape.elements() * type.bytes)
        fail_damaged_mat();
    ArrayBuilder array(shape, type.precision());
    ColumnMajorWalk walk(shape);
    for (std::size_t i = 0; i < shape.elements(); ++i) {
        const auto value = mat_element(variable.data, shape.is_complex(), type, i);
        const std::size_t place = walk.next();
        array.set(shape.is_complex() ? 2 * place : place, value.real());
        if (shape.is_complex())
            array.set(2 * place + 1, value.imag());
    }
    return array.finish();
}

SparseMatrix mat_sparse(const matvar_t& variable, const Shape& shape) {
    const auto* sparse = static_cast<const mat_sparse_t*>(variable.data);
    if (sparse == nullptr || shape.rank() != 2 ||
        (sparse->ndata > 0 && sparse->njc != shape[1] + 1))
        fail_damaged_mat();
    require_sparse_size(shape, sparse->ndata);
    const NumberType type = mat_number_type(variable.data_type);
    std::vector<Entry> entries;
    entries.reserve(sparse->ndata);
    for (std::uint32_t column = 0; column + 1 < sparse->njc; ++column)
        for (std::size_t k = sparse->jc[column]; k < sparse->jc[column + 1]; ++k) {
            if (k != entries.size() || k >= std::min(sparse->nir, sparse->ndata) ||
                sparse->ir[k] >= shape[0])
                fail_damaged_mat();
            entries.push_back(
                {sparse->ir[k], column, mat_element(sparse->data, shape.is_complex(), type, k)});
        }
    return compress_rows(shape, entries);
}

std::vector<std::string> matio_names(const std::string& path) {
    return MatContents(path).names();
}

/// matio drops the last letter of a class's name as hdf5storage writes it, and so skips the
/// variable.
std::vector<std::string> all_names(const std::string& path, std::vector<std::string> known) {
    if (signature_of(path).starts_with("MATLAB 7.3"))
        for (const std::string& name : mat73_names(path))
            if (std::ranges::count(known, name) == 0)
                known.push_back(name);
    return known;
}

template <class T>
int write_mat_variable(mat_t* file, const Variable& variable, matio_classes kind,
                       matio_types type) {
    const Shape& shape = variable.array.shape();
    require_memory(shape.size(), sizeof(T), "a column-major copy of the array");
    std::vector<T> values(shape.size());
    const std::size_t parts = shape.is_complex() ? 2 : 1;
    ColumnMajorWalk walk(shape);
    for (std::size_t i = 0; i < shape.elements(); ++i)
        for (std::size_t place = walk.next(), part = 0; part < parts; ++part)
            values[part * shape.elements() + i] =
                static_cast<T>(variable.array[place * parts + part]);

    std::vector<std::size_t> extents = shape.extents();
    extents.resize(std::max<std::size_t>(2, extents.size()), 1);
    mat_complex_split_t split{values.data(), values.data() + shape.elements()};
    const MatVariable stored(Mat_VarCreate(
        variable.name.c_str(), kind, type, static_cast<int>(extents.size()), extents.data(),
        shape.is_complex() ? static_cast<void*>(&split) : values.data(),
        MAT_F_DONT_COPY_DATA | (shape.is_complex() ? MAT_F_COMPLEX : 0)));
    return Mat_VarWrite(file, stored.get(), MAT_COMPRESSION_NONE);
}

std::vector<std::string> mat_names(const std::string& path) {
    require_sound_mat5(path);
    return all_names(path, matio_names(path));
}

Words mat_words(const std::string& path) {
    return MatContents(path).words();
}

Matrix read_checked_mat(const Source& source) {
    const std::vector<std::string> known = matio_names(source.path);
    const std::string name = chosen_name(source, all_names(source.path, known));
    if (std::ranges::count(known, name) == 0)
        return read_mat73(source.path, name);
    const MatContents contents(source.path);
    const auto& item = contents.find(name);
    const matvar_t& array = *item.array;
    const Shape shape({array.dims, array.dims + array.rank}, array.isComplex != 0);
    if (array.class_type == MAT_C_SPARSE && contents.version() == MAT_FT_MAT4)
        return read_mat4_sparse(source.path, name);
    if (array.class_type == MAT_C_SPARSE) {
        contents.load(item);
        return mat_sparse(array, shape);
    }
    const std::string what = "a " + shape.text() + " array";
    if (contents.version() != MAT_FT_MAT73) { // HDF5 need not store an array's zeros.
        const std::size_t ratio =
            item.variable->compression == MAT_COMPRESSION_NONE ? 1 : deflate_ratio;
        require_data(shape.size(), 1, ratio * File::to_read(source.path).remaining(), what);
    }
    require_memory(shape.size(), Mat_SizeOfClass(array.class_type) + sizeof(double), what);
    contents.load(item);
    return mat_dense(array, shape);
}

Matrix read_mat(const Source& source) {
    require_sound_mat5(source.path);
    return read_checked_mat(source);
}

void write_mat(const std::string& path, const std::vector<Variable>& variables) {
    const bool large =
        std::any_of(variables.begin(), variables.end(), [](const Variable& variable) {
            return bytes_of(variable.array).size() > 2'000'000'000; // Beyond version 5.
        });
    const MatioLock lock;
    errno = 0;
    Handle<mat_t, Mat_Close> file(
        Mat_CreateVer(path.c_str(), large ? nullptr : "MATLAB 5.0 MAT-file, written by proxkit",
                      large ? MAT_FT_MAT73 : MAT_FT_MAT5));
    bool written = file != nullptr;
    for (const Variable& variable : variables)
        written = written &&
                  (variable.array.precision() == Precision::f32
                       ? write_mat_variable<float>(file.get(), variable, MAT_C_SINGLE, MAT_T_SINGLE)
                       : write_mat_variable<double>(file.get(), variable, MAT_C_DOUBLE,
                                                    MAT_T_DOUBLE)) == 0;
    written = written && Mat_Close(file.release()) == 0;
    // matio does not look at what its writes return.
    if (!written || errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO)
        fail("cannot write: {}", errno != 0 ? system_cause() : matio_complaint());
}

} // namespace

extern "C" PROXKIT_API const Hdf5Module proxkit_library{
    read_hdf5, create_hdf5, hdf5_names, hdf5_words,       hdf5_text,
    read_mat,  mat_names,   mat_words,  read_checked_mat, write_mat};

} // namespace proxkit::io
