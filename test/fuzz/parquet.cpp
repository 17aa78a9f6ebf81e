#include "harness.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  tindra::fuzz::readEverything({data, size}, "parquet", tindra::Value::Object{});
  return 0;
}
