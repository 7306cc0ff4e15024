#pragma once

#include "support/support.hpp"

#include <filesystem>
#include <fstream>
#include <iterator>

namespace proxkit::io::testing {

using namespace proxkit::testing;

inline std::string bytes_in(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

/// A file of the public data sets; empty where they are not at hand.
inline std::string public_file(const std::string& name = "") {
    return shared_file("data/" + name);
}

/// A temporary folder, and the notices of what was read and written in it.
class Files : public Folder {
public:
    [[nodiscard]] auto count() const {
        return std::distance(std::filesystem::directory_iterator(path()), {});
    }

    std::string put(const std::string& name, std::string_view bytes) {
        notices.clear();
        std::filesystem::remove(path(name));
        return Folder::put(name, bytes);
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
};

/// A .npy file of format 1.0, from its specification.
inline std::string npy_bytes(const std::string& type, const std::string& shape,
                             std::string_view values, const std::string& fortran = "False") {
    const std::string header =
        "{'descr': " + type + ", 'fortran_order': " + fortran + ", 'shape': " + shape + ", }\n";
    return std::string("\x93NUMPY\1") + '\0' + static_cast<char>(header.size()) + '\0' + header +
           std::string(values);
}

} // namespace proxkit::io::testing
