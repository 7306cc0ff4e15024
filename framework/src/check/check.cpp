#include "cases.hpp"
#include "registry/arguments.hpp"
#include "suites.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/parse.hpp>

namespace proxkit {
namespace detail::checks {
namespace {

/// Makes one plugin in many ways, and checks each that it accepts.
class Examination {
public:
    Examination(const Registry& registry, const Plugin& plugin, const Spec& spec,
                const CheckOptions& options)
        : registry_(registry.notifying({})), plugin_(under_test(plugin)), spec_(spec),
          shape_(options.shape), random_(options.seed) {}

    std::vector<Finding> run() {
        read_example();
        if constexpr (config::has_f64)
            run_in<double>();
        if constexpr (config::has_f32)
            run_in<float>();
        report_.findings.insert(report_.findings.begin(),
                                {"construction", accepted_ > 0, accepted_,
                                 accepted_ > 0 ? "" : "it refuses every case, first " + refusal_});
        return report_.findings;
    }

private:
    /// Marked as built in, or the registry's own dot test would refuse what is to be reported.
    static std::shared_ptr<const Plugin> under_test(Plugin plugin) {
        plugin.declaration = completed(plugin.kind, plugin.declaration);
        plugin.built_in = true;
        return std::make_shared<const Plugin>(std::move(plugin));
    }

    /// An example that names a file is of no use here.
    void read_example() {
        struct NamesFile {};
        const Declaration& declaration = plugin_->declaration;
        if (declaration.example.empty())
            return;
        report_.current_case = "its example";
        report_.run("example", [&] {
            try {
                const Spec example = parse_spec(
                    registry_, plugin_->kind, declaration.example,
                    [](const Parameter&, const std::string&) -> Value { throw NamesFile(); },
                    plugin_);
                if (example.name == declaration.name)
                    example_ = example.arguments;
            } catch (const NamesFile&) {
                example_.clear();
            }
        });
    }

    [[nodiscard]] Spec spec_with(Arguments arguments) const {
        Spec spec(spec_.name, std::move(arguments));
        spec.plugin = plugin_;
        return spec;
    }

    template <Real T>
    [[nodiscard]] std::vector<Shape> shapes() const {
        if (shape_)
            return {*shape_};
        Arguments known = spec_.arguments;
        known.insert(example_.begin(), example_.end());
        std::vector<Shape> all = shapes_for(known);
        try {
            if (plugin_->kind == Kind::linear_operator)
                if (const Shape own = registry_.linear_operator<T>(spec_with(known))->domain();
                    std::ranges::count(all, own) == 0)
                    all.push_back(own);
        } catch (const Error&) { // Most operators do not know their own domain.
        }
        return all;
    }

    [[nodiscard]] std::vector<Spec> specs(const Shape& shape) {
        std::vector<Spec> all;
        for (Arguments& arguments :
             arguments_for(*plugin_, spec_.arguments, example_, shape, random_))
            all.push_back(spec_with(std::move(arguments)));
        return all;
    }

    /// What `make` returns, or null if the plugin refuses this case.
    template <Real T, class Make>
    std::invoke_result_t<Make> attempt(const Spec& spec, const std::string& on, const Make& make) {
        report_.current_case =
            fmt::format("{} on {}, in {}", call_text(spec), on, sizeof(T) == 4 ? "f32" : "f64");
        try {
            auto made = make();
            ++accepted_;
            return made;
        } catch (const Error& error) {
            if (refusal_.empty())
                refusal_ = report_.current_case + ": " + error.what();
            return nullptr;
        }
    }

    template <Real T>
    void run_in() {
        if (plugin_->kind == Kind::scheme)
            return run_scheme_in<T>();
        for (const Shape& shape : shapes<T>())
            for (const Spec& spec : specs(shape)) {
                const std::string on = "shape " + shape.text();
                if (plugin_->kind == Kind::function) {
                    if (const auto h = attempt<T>(
                            spec, on, [&] { return registry_.function<T>(spec, shape); }))
                        (h->traits().denoises ? check_denoiser<T> : check_function<T>)(*h, random_,
                                                                                       report_);
                } else if (const auto map = attempt<T>(spec, on, [&] {
                               return registry_.linear_operator<T>(spec, shape);
                           })) {
                    check_operator(*map, random_, report_);
                }
            }
    }

    /// A scheme need not converge for every value that it accepts, so only its modes are varied.
    template <Real T>
    void run_scheme_in() {
        Options options;
        options.precision = precision_of<T>;
        options.threads = 1;
        const bool is_planned = plugin_->declaration.service == Declaration::Service::denoising;
        for (const Arguments& arguments : modes_for(*plugin_, spec_.arguments, example_, random_)) {
            options.scheme = spec_with(arguments);
            for (const KnownProblem& known : is_planned ? denoising_problems() : known_problems())
                if (attempt<T>(options.scheme, known.name, [&] {
                        return std::make_unique<Solver>(registry_, known.problem, options);
                    }))
                    check_scheme(registry_, known, options, report_);
        }
    }

    Registry registry_;
    std::shared_ptr<const Plugin> plugin_;
    Spec spec_;
    std::optional<Shape> shape_;
    Random random_;

    Arguments example_;
    Report report_;
    std::size_t accepted_ = 0;
    std::string refusal_;
};

} // namespace
} // namespace detail::checks

std::vector<Finding> check(const Registry& registry, Kind kind, const Spec& spec,
                           const CheckOptions& options) {
    const Plugin& plugin = spec.plugin ? *spec.plugin : registry.find(kind, spec.name);
    if (plugin.kind == Kind::problem)
        throw Error("'" + spec.name +
                    "' is a problem; functions, operators and schemes have checks");
    if (options.shape && options.shape->size() == 0)
        throw Error("the shape is " + options.shape->text() + ", and must not be empty");
    return detail::checks::Examination(registry, plugin, spec, options).run();
}

} // namespace proxkit
