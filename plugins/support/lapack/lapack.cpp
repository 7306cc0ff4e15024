#include "lapack.hpp"

#include <proxkit/error.hpp>

#include <dlfcn.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <mutex>

namespace proxkit::lapack {
namespace {

/// CBLAS's enumerators.
constexpr int row_major = 101, column_major = 102, as_is = 111, conjugate_transpose = 113;
constexpr int upper = 121, any_diagonal = 131;

bool has_memory_limit() {
    rlimit space{}, data{};
    getrlimit(RLIMIT_AS, &space);
    getrlimit(RLIMIT_DATA, &data);
    return space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY;
}

/// While it loads, OpenBLAS starts a thread with a workspace for each CPU that it sees. Under a
/// memory limit it is shown one.
void* open_library(bool on_one_cpu) {
    cpu_set_t all{}, one{};
    CPU_SET(std::max(sched_getcpu(), 0), &one);
    const bool narrowed = on_one_cpu && sched_getaffinity(0, sizeof all, &all) == 0 &&
                          sched_setaffinity(0, sizeof one, &one) == 0;
    void* handle = nullptr;
    for (const char* name : {PROXKIT_OPENBLAS_NAME, "liblapack.so.3"})
        handle = handle != nullptr ? handle : dlopen(name, RTLD_NOW | RTLD_LOCAL);
    if (narrowed)
        sched_setaffinity(0, sizeof all, &all);
    if (handle == nullptr)
        throw Error(std::string("it needs BLAS and LAPACK; install OpenBLAS. ") +
                    dlerror()); // NOLINT(concurrency-mt-unsafe)
    return handle;
}

/// OpenBLAS has one thread count for the whole process, which may have other users. While any
/// caller holds this lock the count is 1, and the last one to leave puts it back.
class OneThread {
public:
    explicit OneThread(void* handle)
        : get_(reinterpret_cast<int (*)()>(dlsym(handle, "openblas_get_num_threads"))),
          set_(reinterpret_cast<void (*)(int)>(dlsym(handle, "openblas_set_num_threads"))) {}

    [[nodiscard]] bool is_openblas() const { return get_ != nullptr && set_ != nullptr; }

    void lock() {
        const std::lock_guard guard(mutex_);
        if (callers_++ == 0 && is_openblas() && (users_count_ = get_()) > 1)
            set_(1);
    }
    void unlock() {
        const std::lock_guard guard(mutex_);
        if (--callers_ == 0 && users_count_ > 1)
            set_(users_count_);
    }

private:
    int (*get_)();
    void (*set_)(int);
    std::mutex mutex_;
    int callers_ = 0, users_count_ = 1;
};

class SystemLibrary {
public:
    SystemLibrary()
        : handle_(open_library(has_memory_limit())), one_thread_(handle_),
          takes_turns_(one_thread_.is_openblas() && has_memory_limit()) {
        if (takes_turns_)
            claim_one_workspace();
    }

    [[nodiscard]] void* find(const std::string& name) const {
        void* routine = dlsym(handle_, name.c_str());
        if (routine == nullptr)
            throw Error("the system's LAPACK lacks " + name + "; install OpenBLAS");
        return routine;
    }

    /// One routine's address for real data, and for complex data.
    template <Real T>
    [[nodiscard]] std::array<void*, 2> find(const std::string& prefix, const char* suffix) const {
        constexpr bool single = std::same_as<T, float>;
        return {find(prefix + (single ? "s" : "d") + suffix),
                find(prefix + (single ? "c" : "z") + suffix)};
    }

    /// Calls a routine, whose parameters must have exactly the types of these arguments.
    template <class... Arguments>
    void call(void* routine, Arguments... arguments) {
        const auto turn = takes_turns_ ? std::unique_lock(mutex_) : std::unique_lock<std::mutex>();
        const std::lock_guard alone(one_thread_);
        reinterpret_cast<void (*)(Arguments...)>(routine)(arguments...);
    }

private:
    /// OpenBLAS maps 128 MiB for each concurrent caller, and retries for ever if it cannot. So
    /// under a memory limit it is made to map one workspace now, and callers take turns.
    void claim_one_workspace() {
        constexpr std::size_t bytes = std::size_t{130} << 20;
        constexpr int length = 1024; // Too long for the workspace to go on the stack.
        std::vector<double> row(length + 1);
        void* room =
            mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (room == MAP_FAILED)
            throw Error("there is not enough memory for the 128 MiB that OpenBLAS needs");
        munmap(room, bytes);
        call(find("cblas_dgemv"), row_major, as_is, 1, length, 1.0, row.data(), length, row.data(),
             1, 0.0, &row[length], 1);
    }

    void* handle_;
    OneThread one_thread_;
    bool takes_turns_;
    std::mutex mutex_;
};

SystemLibrary& system_library() {
    static SystemLibrary library;
    return library;
}

int as_index(std::size_t size) {
    if (size > INT_MAX)
        throw Error("a size of " + std::to_string(size) + " is beyond LAPACK's 32-bit indices");
    return static_cast<int>(size);
}

} // namespace

void load() {
    system_library();
}

template <Real T>
void multiply(const Factor<T>& a, bool adjoint, const T* b, std::size_t columns, T* out) {
    static const auto gemv = system_library().find<T>("cblas_", "gemv"),
                      gemm = system_library().find<T>("cblas_", "gemm");
    const int m = as_index(a.rows), n = as_index(a.columns), k = as_index(columns),
              stride = as_index(a.stride);
    const int form = adjoint ? conjugate_transpose : as_is;
    const auto product = [&](std::size_t kind, auto one, auto zero) {
        if (k == 1)
            system_library().call(gemv[kind], row_major, form, m, n, one, a.values, stride, b, 1,
                                  zero, out, 1);
        else
            system_library().call(gemm[kind], row_major, form, as_is, adjoint ? n : m, k,
                                  adjoint ? m : n, one, a.values, stride, b, k, zero, out, k);
    };
    // Some kernels multiply what `out` held by zero, and that may be NaN.
    std::fill_n(out, (adjoint ? a.columns : a.rows) * columns * (a.complex ? 2 : 1), T(0));
    const std::array<T, 2> one{1, 0}, zero{0, 0};
    a.complex ? product(1, one.data(), zero.data()) : product(0, T(1), T(0));
}

Qr::Qr(std::vector<double> by_columns, std::size_t rows)
    : factors_(std::move(by_columns)), scalars_(factors_.size() / rows), rows_(rows) {
    static const auto geqrf = system_library().find<double>("", "geqrf_");
    std::vector<double> work(64 * scalars_.size());
    const int m = as_index(rows), n = as_index(scalars_.size()), room = as_index(work.size());
    int info = 0;
    system_library().call(geqrf[0], &m, &n, factors_.data(), &m, scalars_.data(), work.data(),
                          &room, &info);
    if (info != 0)
        throw Error("LAPACK's QR factorisation failed with code " + std::to_string(info));
}

void Qr::rotate(std::span<double> v, bool transpose) {
    static void* const orm2r = system_library().find("dorm2r_");
    const int m = as_index(rows_), k = as_index(scalars_.size()), one = 1;
    const char side = 'L', form = transpose ? 'T' : 'N';
    double work = 0;
    int info = 0;
    system_library().call(orm2r, &side, &form, &m, &one, &k, factors_.data(), &m, scalars_.data(),
                          v.data(), &m, &work, &info, sizeof side, sizeof form);
}

void Qr::solve_normal(std::span<double> v) const {
    static void* const trsv = system_library().find("cblas_dtrsv");
    for (const int form : {conjugate_transpose, as_is})
        system_library().call(trsv, column_major, upper, form, any_diagonal, as_index(v.size()),
                              factors_.data(), as_index(rows_), v.data(), 1);
}

template <Real T>
Svd<T>::Svd(const Shape& shape) : shape_(shape), copy_(shape.size()), work_(2) {
    load();
    const auto [rank, longer] = std::ranges::minmax(shape.extents());
    const std::size_t parts = shape.is_complex() ? 2 : 1;
    as_index(4 * rank * rank + 7 * rank +
             longer); // The workspace that LAPACK will count in an int.
    u.resize(shape[0] * rank * parts);
    s.resize(rank);
    vh.resize(rank * shape[1] * parts);
    integer_work_.resize(8 * rank);
    if (shape.is_complex())
        real_work_.resize(rank * std::max(5 * rank + 7, 2 * (longer + rank) + 1));
    double wanted = 0;
    for (const char job : {'N', 'S'}) {
        call(job, -1);
        wanted = std::max(wanted, 1.001 * work_[0] + 1); // A float may have rounded it down.
    }
    work_.resize(static_cast<std::size_t>(wanted) * parts);
}

template <Real T>
void Svd<T>::decompose(std::span<const T> matrix, bool vectors) {
    if (!std::ranges::all_of(matrix, [](T value) { return std::isfinite(value); })) {
        std::ranges::fill(s, std::numeric_limits<T>::quiet_NaN());
        return;
    }
    std::ranges::copy(matrix, copy_.begin());
    call(vectors ? 'S' : 'N', as_index(work_.size() / (shape_.is_complex() ? 2 : 1)));
}

/// Fortran reads M as Mᵀ = (Vᴴ)ᵀ·diag(s)·Uᵀ, so the two factors change places.
template <Real T>
void Svd<T>::call(char job, int work_size) {
    static const auto gesdd = system_library().find<T>("", "gesdd_");
    const int m = as_index(shape_[1]), n = as_index(shape_[0]), rank = std::min(m, n);
    int info = 0;
    const auto run = [&](void* routine, auto... real_work) {
        system_library().call(routine, &job, &m, &n, copy_.data(), &m, s.data(), vh.data(), &m,
                              u.data(), &rank, work_.data(), &work_size, real_work...,
                              integer_work_.data(), &info, sizeof job);
    };
    shape_.is_complex() ? run(gesdd[1], real_work_.data()) : run(gesdd[0]);
    if (info != 0)
        throw Error("LAPACK's singular value decomposition failed with code " +
                    std::to_string(info));
}

template void multiply(const Factor<float>&, bool, const float*, std::size_t, float*);
template void multiply(const Factor<double>&, bool, const double*, std::size_t, double*);
template class Svd<float>;
template class Svd<double>;

} // namespace proxkit::lapack
