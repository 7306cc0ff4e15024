#include "json.hpp"

#include <nlohmann/json.hpp>

namespace proxkit::cli {

std::string to_json(const JsonFields& fields) {
    nlohmann::ordered_json object;
    for (const auto& field : fields)
        std::visit([&](const auto& value) { object[field.first] = value; }, field.second);
    return object.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

} // namespace proxkit::cli
