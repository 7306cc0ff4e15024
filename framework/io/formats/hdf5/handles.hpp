#pragma once

#include "formats/hdf5/hdf5.hpp"

#include <hdf5.h>

namespace proxkit::io {

/// Owns an identifier of any kind. A negative one stands for a failure.
class Hdf5Id {
public:
    explicit Hdf5Id(hid_t id) : id_(id) {}
    Hdf5Id(const Hdf5Id&) = delete;
    Hdf5Id& operator=(const Hdf5Id&) = delete;
    ~Hdf5Id() {
        if (id_ >= 0)
            H5Idec_ref(id_);
    }
    operator hid_t() const { return id_; }

private:
    hid_t id_;
};

/// Sole use of the library, which meanwhile prints no errors of its own.
class Hdf5Silence {
public:
    Hdf5Silence() : lock_(hdf5_mutex()) {
        H5Eget_auto2(H5E_DEFAULT, &printer_, &context_);
        H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    }
    Hdf5Silence(const Hdf5Silence&) = delete;
    Hdf5Silence& operator=(const Hdf5Silence&) = delete;
    ~Hdf5Silence() { H5Eset_auto2(H5E_DEFAULT, printer_, context_); }

private:
    std::lock_guard<std::mutex> lock_;
    H5E_auto2_t printer_ = nullptr;
    void* context_ = nullptr;
};

[[noreturn]] inline void fail_damaged_hdf5() {
    fail("this HDF5 file is cut short, damaged, or still being written");
}

} // namespace proxkit::io
