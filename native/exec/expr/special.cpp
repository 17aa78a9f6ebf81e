#include "core/hash.h"
#include "core/selection.h"
#include "exec/expr/kernels.h"
#include "exec/keys/row_hash.h"

namespace tindra {
namespace {

/// A number in [0, 1) that depends only on the seed and the arguments' values.
Kernel uniform(const Call& call) {
  return [seed = static_cast<uint64_t>(call.optionsAs<contract::SeedOptions>().seed)](Args args,
                                                                                      size_t rows) {
    const Array<uint64_t> hashes = hashRows(args, rows);
    Array<double> draws(rows);
    vectorized([seed, in = hashes.data(), out = draws.data(), rows] {
      for (size_t i = 0; i < rows; ++i) out[i] = unitInterval(randomBits(seed, in[i]));
    });
    return Column::of(TypeId::Double, std::move(draws));
  };
}

/// The first argument. Where the second is true it warns or fails, as the options say.
Kernel checked(const Call& call) {
  return
      [&query = call.query, options = call.optionsAs<contract::CheckOptions>()](Args args, size_t) {
        if (Selection(args[1]).size() == 0) return args[0];
        if (!options.warning) throw Error("INVALID_ARGUMENT", options.message);
        query.warn(*options.warning, options.message);
        return args[0];
      };
}

}  // namespace

void registerSpecial() {
  registerFunction("uniform", {uniform, Function::Nulls::Custom});
  registerFunction("checked", {checked, Function::Nulls::Custom});
}

}  // namespace tindra
