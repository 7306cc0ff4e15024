#pragma once

#include "base/cpu.hpp"
#include "model/facts.hpp"
#include "sweep.hpp"

#include <variant>

namespace proxkit::detail {

/// Does the arithmetic of a program, in one precision. It owns the problem's plugins.
class Executor {
public:
    /// The facts are measured, unless they are given.
    static std::unique_ptr<Executor> make(const Registry& registry, const SharedOutline& outline,
                                          const Plan& plan, std::shared_ptr<const Facts> facts);
    virtual ~Executor() = default;

    [[nodiscard]] virtual Layout layout() const = 0;
    [[nodiscard]] virtual const std::shared_ptr<const Facts>& facts() const = 0;

    [[nodiscard]] virtual std::variant<const Model<float>*, const Model<double>*> model() = 0;
    /// Frees the scratch, and perhaps the plugins of an f32 executor. They are made again if
    /// needed.
    virtual void release(bool plugins_too) = 0;

    virtual void run(Program& program, const Sweep& sweep) = 0;
    /// An operation that needs whole arrays. Its input is `in`, which its output may have taken.
    virtual void run(Program& program, const Operation& operation, const void* in) = 0;
};

} // namespace proxkit::detail
