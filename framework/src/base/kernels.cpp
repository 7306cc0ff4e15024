#include "kernels.hpp"

#include <cmath>
#include <cstring>

// The loops are written once, on vectors of a given width, and inlined into one function for each
// CPU level. Those functions alone carry a target, so no shared symbol needs more than baseline.

namespace proxkit::detail {
namespace {

template <class T, std::size_t lanes>
struct Pack {
    using Type [[gnu::vector_size(lanes * sizeof(T))]] = T;
};

template <Real T, std::size_t lanes, std::size_t count>
[[gnu::always_inline]] inline void combine_from(const WeightedInputs<T>& sum, T* out,
                                                std::size_t& i, std::size_t size) {
    using Values = typename Pack<T, lanes>::Type;
    std::array<const T*, 4> inputs{}; // One by one, as the caller has just stored them.
    std::array<T, 4> factors{sum.factors[0]};
#pragma GCC unroll 4
    for (std::size_t j = 0; j < count; ++j) {
        inputs[j] = sum.inputs[j];
        factors[j] = sum.factors[j];
    }
#pragma GCC unroll 2
    for (; i + lanes <= size; i += lanes) {
        Values term = Values{} + 1;
        if constexpr (count > 0)
            std::memcpy(&term, inputs[0] + i, sizeof term);
        Values total = factors[0] * term;
#pragma GCC unroll 4
        for (std::size_t j = 1; j < count; ++j) {
            std::memcpy(&term, inputs[j] + i, sizeof term);
            total += factors[j] * term;
        }
        std::memcpy(out + i, &total, sizeof total);
    }
}

template <Real T, std::size_t bytes, std::size_t count = 0>
[[gnu::always_inline]] inline void combine_loop(const WeightedInputs<T>& sum, T* out,
                                                std::size_t size) {
    if (sum.count == count) {
        std::size_t i = 0;
        combine_from<T, bytes / sizeof(T), count>(sum, out, i, size);
        combine_from<T, 1, count>(sum, out, i, size);
    } else if constexpr (count < 4) {
        combine_loop<T, bytes, count + 1>(sum, out, size);
    }
}

template <Real T, std::size_t lanes>
[[gnu::always_inline]] inline void blend_from(const std::array<Blend<T>, 2> both, std::size_t& i,
                                              std::size_t size) {
#pragma GCC unroll 2
    for (; i + lanes <= size; i += lanes)
#pragma GCC unroll 2
        for (const Blend<T>& blend : both) {
            typename Pack<T, lanes>::Type a, b;
            std::memcpy(&a, blend.a + i, sizeof a);
            std::memcpy(&b, blend.b + i, sizeof b);
            a = blend.alpha * a;
            a += blend.beta * b;
            std::memcpy(blend.out + i, &a, sizeof a);
        }
}

/// The sum of the lanes, half upon half.
template <class T, std::size_t lanes>
[[gnu::always_inline]] inline double folded(const typename Pack<T, lanes>::Type& values) {
    if constexpr (lanes == 2) {
        return double{values[0]} + values[1];
    } else {
        typename Pack<T, lanes / 2>::Type halves[2]; // NOLINT(*-c-arrays)
        std::memcpy(static_cast<void*>(halves), &values, sizeof values);
        return folded<T, lanes / 2>(halves[0] + halves[1]);
    }
}

/// Σ a·b, or Σ (a − b)², in lanes of the type Wide.
template <Real T, Real Wide, std::size_t bytes, bool distance>
[[gnu::always_inline]] inline double sum_loop(const T* a, const T* b, std::size_t size) {
    constexpr std::size_t lanes = bytes / sizeof(Wide);
    constexpr std::size_t chains = 4; // Independent additions hide their latency.
    using Values = typename Pack<T, lanes>::Type;
    using Sums = typename Pack<Wide, lanes>::Type;

    Sums sums[chains] = {}; // NOLINT(*-c-arrays): std::array would drop the vector attribute.
    std::size_t i = 0;
    for (; i + chains * lanes <= size; i += chains * lanes)
#pragma GCC unroll 4
        for (std::size_t chain = 0; chain < chains; ++chain) {
            Values p, q;
            std::memcpy(&p, a + i + chain * lanes, sizeof p);
            std::memcpy(&q, b + i + chain * lanes, sizeof q);
            if constexpr (distance)
                p = q = p - q;
            sums[chain] += __builtin_convertvector(p, Sums) * __builtin_convertvector(q, Sums);
        }

    double total = folded<Wide, lanes>((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < size; ++i) {
        const double p = a[i], q = b[i];
        total += distance ? (p - q) * (p - q) : p * q;
    }
    return total;
}

/// The same, but a tile of floats is summed as floats, which is three times as fast. Each lane adds
/// only a few dozen terms, so little is lost, unless the squares leave the range of floats.
template <Real T, std::size_t bytes, bool distance>
[[gnu::always_inline]] inline double tile_sum(const T* a, const T* b, std::size_t size) {
    if constexpr (std::same_as<T, double>) {
        return sum_loop<T, T, bytes, distance>(a, b, size);
    } else {
        constexpr std::size_t block = 1024;
        double total = 0;
        for (std::size_t i = 0; i < size; i += block) {
            const std::size_t count = std::min(block, size - i);
            const double quick = sum_loop<T, T, bytes, distance>(a + i, b + i, count);
            total += std::abs(quick) > 1e-25 && std::abs(quick) < 1e35
                         ? quick
                         : sum_loop<T, double, bytes, distance>(a + i, b + i, count);
        }
        return total;
    }
}

template <Real T>
[[gnu::always_inline]] inline void recenter_loop(const T* v, const T* c, const T* p, T* out,
                                                 std::size_t size) {
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) {
        const T change = p[i] - (v[i] - c[i]), own = p[i], from_v = v[i], from_c = c[i];
        const bool is_nearer_c = std::abs(own) <= std::abs(change);
        out[i] = (is_nearer_c ? from_c : from_v) + (is_nearer_c ? own : change);
    }
}

// NOLINTBEGIN(bugprone-macro-parentheses): an attribute takes no parentheses.
#define PROXKIT_KERNELS(Level, bytes, attributes)                                                  \
    template <Real T>                                                                              \
    struct Level {                                                                                 \
        attributes static void combine(const WeightedInputs<T>& sum, T* out, std::size_t size) {   \
            combine_loop<T, bytes>(sum, out, size);                                                \
        }                                                                                          \
        attributes static void blend_both(const Blend<T>& first, const Blend<T>& second,           \
                                          std::size_t size) {                                      \
            std::size_t i = 0;                                                                     \
            blend_from<T, (bytes) / sizeof(T)>({first, second}, i, size);                          \
            blend_from<T, 1>({first, second}, i, size);                                            \
        }                                                                                          \
        template <bool distance>                                                                   \
        attributes static double sum(const T* a, const T* b, std::size_t size) {                   \
            return tile_sum<T, bytes, distance>(a, b, size);                                       \
        }                                                                                          \
        attributes static void recenter(const T* v, const T* c, const T* p, T* out,                \
                                        std::size_t size) {                                        \
            recenter_loop(v, c, p, out, size);                                                     \
        }                                                                                          \
        static constexpr Kernels<T> kernels{combine, blend_both, sum<false>, sum<true>, recenter}; \
    }
// NOLINTEND(bugprone-macro-parentheses)

PROXKIT_KERNELS(Baseline, 16, );
#ifdef __x86_64__
PROXKIT_KERNELS(Avx2, 32, [[gnu::target("avx2,fma")]]);
PROXKIT_KERNELS(Avx512, 64, [[gnu::target("avx2,fma,avx512f,avx512vl,avx512dq")]]);
#endif

} // namespace

template <Real T>
const Kernels<T>& Kernels<T>::at([[maybe_unused]] Isa isa) {
#ifdef __x86_64__
    if (isa > 0)
        return isa == 1 ? Avx2<T>::kernels : Avx512<T>::kernels;
#endif
    return Baseline<T>::kernels;
}

template struct Kernels<float>;
template struct Kernels<double>;

} // namespace proxkit::detail
