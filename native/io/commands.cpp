#include "io/commands.h"

namespace tindra {

void registerIo() {}

}  // namespace tindra
