#include "hermitian.hpp"

#include <Eigen/Eigenvalues>

namespace proxkit::modelling {

/// By the smaller of the two Gram matrices.
Principal::Principal(const std::vector<Complex>& rows, std::size_t width, double least_share) {
    const Eigen::MatrixXcd columns =
        Eigen::MatrixXcd::Map(rows.data(), static_cast<Eigen::Index>(width),
                              static_cast<Eigen::Index>(rows.size() / width));
    const bool is_tall = columns.rows() > columns.cols();
    const Eigen::MatrixXcd wide = is_tall ? Eigen::MatrixXcd(columns.adjoint()) : columns,
                           other = wide.adjoint();
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> gram(Eigen::MatrixXcd(wide * other));
    const Eigen::VectorXd& values = gram.eigenvalues();
    for (Eigen::Index k = values.size(); k-- > 0 && values[k] > least_share * values.maxCoeff();) {
        Eigen::VectorXcd direction = gram.eigenvectors().col(k);
        if (is_tall)
            direction = columns.lazyProduct(direction).eval() / std::sqrt(values[k]);
        energies.push_back(values[k]);
        directions.emplace_back(direction.data(), direction.data() + direction.size());
    }
}

} // namespace proxkit::modelling
