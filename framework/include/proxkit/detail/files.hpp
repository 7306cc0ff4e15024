#pragma once

#include <proxkit/io.hpp>

#include <optional>

/// What the command needs of files beyond their values. Link proxkit::io.
namespace proxkit::detail {

/// How an image stores its integers.
struct IntegerType {
    int bits = 8; ///< 8, 16, 32 or 64: the least that holds them.
    bool is_signed = false;
    double white = 255; ///< The level that is read as 1.
};

/// What a file says about its array.
struct Metadata {
    std::optional<IntegerType> integers{};
    /// A letter for each axis, as in "ZYXC"; empty if the file does not say. T is time, C channels
    /// or coils, and Q unknown.
    std::string axes{};
    std::vector<double> spacing{}; ///< Of the voxels along Z, Y and X, or Y and X.
    std::string unit{};            ///< Of that spacing.
    double interval = 0;           ///< Between frames, in seconds; 0 if unknown.
};

/// Something that was left out of a list, and may have been one of its rows.
struct Omission {
    std::size_t row;  ///< How many rows precede it.
    std::string what; ///< "line 3 is empty"
    bool likely;      ///< False if it looks more like a heading.
};

/// The rows of a detector from `begin` to before `end`.
struct Slab {
    std::size_t axis, begin, end;
    /// Of all. If that is given, an array that lacks it on this axis may have it on another, or
    /// else is read whole.
    std::size_t rows = 0;
};

struct ReadOptions {
    enum class Nan { notice, refuse, accept };

    Nan nan = Nan::notice; ///< In a table, where it has a line and a column.
    /// A row's position carries meaning, so the caller deals with omissions, and a column that
    /// only counts the rows is refused.
    bool positional = false;
    bool own_units = false; ///< An image's integers are not divided by their white.
    Notify notify{};
    std::optional<Slab> slab{};    ///< Of an HDF5 file or a folder, no more is ever in memory.
    bool takes_unwritten = false;  ///< What an HDF5 dataset lacks is read as zeros.
    bool refuses_infinity = false; ///< In a table.
};

struct Loaded {
    std::variant<Array, SparseMatrix> values;
    std::vector<std::string> names{}; ///< A table's header.
    Metadata metadata{};
    std::vector<Omission> omissions{};
    bool is_table = false;
    std::optional<Shape> whole{}; ///< If these values are a slab of it.

    /// Dense, and a vector if it is a table of one row or column.
    [[nodiscard]] PROXKIT_API Array array() const;
};

PROXKIT_API Loaded load(const std::string& source, const ReadOptions& options);
PROXKIT_API io::Dataset load_dataset(const std::string& source, const std::string& response,
                                     const ReadOptions& options);

/// As io::read_measurements, but `rows` and `perm` are f32 where that holds them exactly.
PROXKIT_API io::Measurements load_measurements(const std::string& path);

/// A file's main array, with what else it holds under the names of a problem's parameters.
struct Bundle {
    std::map<std::string, Array> arrays;
    std::map<std::string, std::string> words{};
    Shape whole{}; ///< Of the main array, whatever slab of it was read.
    Metadata metadata{};
};

/// Whether a slab of it can be read without the rest: it is an HDF5 file or a folder.
PROXKIT_API bool is_read_in_slabs(const std::string& source);

/// Whether a scan's array of this name has the rows of the detector, and so comes in slabs too.
inline bool is_by_rows(std::string_view name) {
    return name == "whites" || name == "darks" || name == "mask" || name == "missing";
}

/// `names` starts with that of the main array. A Data Exchange or NXtomo file gives that, and
/// `whites`, `darks`, `angles`, `radians` and `views`. An archive gives those that it has, with _
/// for -.
PROXKIT_API Bundle load_scan(const std::string& source, const std::vector<std::string>& names,
                             const ReadOptions& options);

/// The values that a picture shows as black and as white.
struct Display {
    double black = 0, white = 1;
};

struct Presentation {
    int bits = 0;
    std::optional<Display> display{};
    Metadata like{};        ///< Of the input that the array came from.
    bool own_units = false; ///< The array is in the units of that input's integers.
    bool own_type = false;  ///< Those integers are wanted, whatever the values.
    Notify notify{};
    bool offers_display = true; ///< The user can set `display`, so a notice may say so.
};

PROXKIT_API void save(const std::string& path, const Array& array, const Presentation& how);

/// A .h5, .tif or .npy file that is filled slice by slice. Until it is whole it has the name
/// `draft()`, and outlives this object.
class PROXKIT_API VolumeFile {
public:
    static bool can_write(const std::string& path);

    /// If it `goes_on`, the draft must be there from an earlier run.
    VolumeFile(std::string path, Shape shape, Precision precision, const Presentation& how,
               bool goes_on);

    [[nodiscard]] std::string draft() const { return path_ + ".partial"; }
    /// They are on the disk when it returns.
    void put(std::size_t first, const Array& slices) const;
    void finish() const;

private:
    std::string path_;
    Shape shape_;
    Precision precision_;
};

/// While one lives, this thread's outputs wait as drafts. So all are written before any is
/// replaced.
class PROXKIT_API AllOrNone {
public:
    AllOrNone();
    AllOrNone(const AllOrNone&) = delete;
    AllOrNone& operator=(const AllOrNone&) = delete;
    ~AllOrNone();

    void replace_all();
};

/// Gives a file that is about to be replaced a free name beside it, such as run.earlier.npz, and
/// returns that. Nothing, if there is no file to lose.
PROXKIT_API std::optional<std::string> set_aside(const std::string& path);

/// One picture of two arrays of one shape, side by side. A volume shows one slice, and a cube the
/// mean of its bands.
PROXKIT_API void save_sheet(const std::string& path, const Array& before, const Array& after,
                            const Presentation& how);

/// One picture of a curve of risks against weights, in rising order, on a logarithmic axis. Above
/// it stand the `solutions` of those weights, if there are any.
PROXKIT_API void save_curve(const std::string& path, const std::vector<double>& weights,
                            const std::vector<double>& risks, const std::vector<Array>& solutions,
                            const Presentation& how);

} // namespace proxkit::detail
