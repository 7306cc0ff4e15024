#pragma once

#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

namespace proxkit::wavelet {

using Complex = std::complex<long double>;

/// The roots of P(y) = Σₖ C(N − 1 + k, k)·yᵏ over k < N, by the Durand-Kerner iteration.
inline std::vector<Complex> half_band_roots(std::size_t moments) {
    std::vector<long double> coefficients{1};
    std::vector<Complex> roots;
    for (std::size_t k = 1; k < moments; ++k) {
        coefficients.push_back(coefficients.back() * (moments - 1 + k) / k);
        roots.push_back(std::polar(0.4L, 1.1L * k));
    }
    for (int round = 0; round < 100; ++round)
        for (Complex& root : roots) {
            Complex value = 0, slope = coefficients.back();
            for (std::size_t k = moments; k-- > 0;)
                value = value * root + coefficients[k];
            for (const Complex& other : roots)
                slope *= &other == &root ? 1 : root - other;
            root -= value / slope;
        }
    return roots;
}

/// The 2N taps of Daubechies' low-pass filter with N vanishing moments. Its zeros are −1, N times,
/// and for each root y of P the solution of z + 1/z = 2 − 4y inside the unit circle.
inline std::vector<double> daubechies(std::size_t moments) {
    std::vector<Complex> zeros(moments, -1);
    for (const Complex& y : half_band_roots(moments)) {
        const Complex mean = 1.0L - 2.0L * y, z = mean + std::sqrt(mean * mean - 1.0L);
        zeros.push_back(std::abs(z) < 1 ? z : 1.0L / z);
    }
    std::vector<Complex> product{std::numbers::sqrt2_v<long double>};
    for (const Complex& zero : zeros) {
        product.emplace_back();
        for (std::size_t k = product.size(); k-- > 0;)
            product[k] = (product[k] - (k > 0 ? zero * product[k - 1] : 0)) / (1.0L - zero);
    }
    std::vector<double> taps(product.size());
    for (std::size_t k = 0; k < taps.size(); ++k)
        taps[k] = static_cast<double>(product[k].real());
    return taps;
}

} // namespace proxkit::wavelet
