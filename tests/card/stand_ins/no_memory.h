// Included before the card's source, this leaves it no memory to allocate.
#include <cmath>
#include <cstdlib>

namespace std {
inline void *no_memory(size_t) { return nullptr; }
}  // namespace std
#define malloc no_memory
