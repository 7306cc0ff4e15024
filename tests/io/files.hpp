#pragma once

#include <proxkit/io.hpp>

#include <doctest/doctest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>

namespace proxkit::io::testing {

using Values = std::vector<double>;

inline Values values_of(const Array& array) {
    Values values(array.size());
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = array[i];
    return values;
}

inline std::string bytes_in(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

/// A file of the public data sets; empty where they are not at hand.
inline std::string public_file(const std::string& name = "") {
    const char* root = std::getenv("PROXKIT_TEST_DATA"); // NOLINT(concurrency-mt-unsafe)
    const std::string folder = std::string(root != nullptr ? root : "") + "/data/";
    return root != nullptr && std::filesystem::exists(folder) ? folder + name : "";
}

/// The text of the Error that `work` throws.
template <class Work>
std::string error_of(const Work& work) {
    try {
        work();
    } catch (const Error& error) {
        return error.what();
    }
    return "no error";
}

/// A temporary folder, and the notices of what was read and written in it.
class Files {
public:
    Files() { REQUIRE(mkdtemp(folder_.data()) != nullptr); }
    Files(const Files&) = delete;
    Files& operator=(const Files&) = delete;
    ~Files() { std::filesystem::remove_all(folder_); }

    [[nodiscard]] std::string path(const std::string& name) const { return folder_ + "/" + name; }
    [[nodiscard]] auto count() const {
        return std::distance(std::filesystem::directory_iterator(folder_), {});
    }

    std::string put(const std::string& name, std::string_view bytes) {
        notices.clear();
        std::filesystem::remove(path(name));
        std::ofstream(path(name), std::ios::binary) << bytes;
        return path(name);
    }
    Array read(const std::string& name, std::string_view bytes) {
        return read_array(put(name, bytes), notify);
    }
    std::string refusal(const std::string& name, std::string_view bytes) {
        return error_of([&] { read(name, bytes); });
    }
    Array round_trip(const std::string& name, const Array& array, int bits = 0) {
        notices.clear();
        write_array(path(name), array, {bits, notify});
        return read_array(path(name));
    }

    std::string notices;
    Notify notify = [this](const std::string& notice) { notices += notice + "\n"; };

private:
    std::string folder_ = std::filesystem::temp_directory_path() / "proxkit-io-XXXXXX";
};

/// A .npy file of format 1.0, from its specification.
inline std::string npy_bytes(const std::string& type, const std::string& shape,
                             std::string_view values, const std::string& fortran = "False") {
    const std::string header =
        "{'descr': " + type + ", 'fortran_order': " + fortran + ", 'shape': " + shape + ", }\n";
    return std::string("\x93NUMPY\1") + '\0' + static_cast<char>(header.size()) + '\0' + header +
           std::string(values);
}

inline void check_mentions(const std::string& text, std::string_view part) {
    CHECK_MESSAGE(text.find(part) != std::string::npos, text, " lacks: ", std::string(part));
}

} // namespace proxkit::io::testing
