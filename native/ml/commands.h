#pragma once

namespace tindra {

/// Registers the commands that fit models, and the functions that apply them.
void registerMl();

}  // namespace tindra
