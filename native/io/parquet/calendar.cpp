#include "io/parquet/calendar.h"

#include <algorithm>
#include <array>
#include <charconv>

namespace tindra::io::parquet {
namespace {

using Version = std::pair<int, int>;
using Calendar = StoredFormat::Calendar;

constexpr std::array<std::string_view, 5> kNamesOfUtc{"UTC", "Etc/UTC", "GMT", "Etc/GMT", "Z"};

const std::string* valueOf(const Footer& footer, const char* key) {
  const auto found = footer.properties.find(key);
  return found != footer.properties.end() ? &found->second : nullptr;
}

/// None for another writer's file.
std::optional<Version> sparkVersion(const Footer& footer) {
  Version version{};
  if (const std::string* text = valueOf(footer, "org.apache.spark.version")) {
    const char* end = text->data() + text->size();
    const auto [point, error] = std::from_chars(text->data(), end, version.first);
    if (error != std::errc() || point == end) return std::nullopt;
    std::from_chars(point + 1, end, version.second);
    return version;
  }
  // The oldest versions record only their schema.
  const bool isSparks = valueOf(footer, "org.apache.spark.sql.parquet.row.metadata") != nullptr;
  return isSparks && footer.writer.starts_with("parquet-mr") ? std::optional(version)
                                                             : std::nullopt;
}

}  // namespace

void markJulianLeaves(const Footer& footer, std::vector<Leaf>& leaves) {
  using Meaning = StoredFormat::Meaning;
  const std::optional<Version> spark = sparkVersion(footer);
  const auto isLegacy = [&](Version since, const char* flag) {
    return spark && (*spark < since || valueOf(footer, flag) != nullptr);
  };
  const std::string* hive = valueOf(footer, "writer.date.proleptic");
  const bool isJulianHive = hive != nullptr && *hive == "false";
  const bool hasJulianTimes = isLegacy({3, 0}, "org.apache.spark.legacyDateTime");
  const bool hasJulianInt96 = isLegacy({3, 1}, "org.apache.spark.legacyINT96");
  const std::string* zone = valueOf(footer, "org.apache.spark.timeZone");
  const bool isUtc = zone != nullptr && std::ranges::count(kNamesOfUtc, *zone) != 0;
  for (Leaf& leaf : leaves) {
    const Meaning meaning = leaf.format.meaning;
    const bool isJulian = (meaning == Meaning::Date && (hasJulianTimes || isJulianHive)) ||
                          (meaning == Meaning::Instant && hasJulianTimes) ||
                          (meaning == Meaning::Int96 && (hasJulianInt96 || isJulianHive));
    if (isJulian) leaf.format.calendar = isUtc ? Calendar::JulianInUtc : Calendar::Julian;
  }
}

}  // namespace tindra::io::parquet
