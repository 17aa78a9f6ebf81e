#pragma once

namespace tindra {

/// Registers the row-wise functions of the table engine.
void registerExec();

}  // namespace tindra
