#include <isochor/solid/state_list.h>

namespace isochor {

BodyState StateList::save() const
{
  BodyState state;
  for (const Item &item : items_)
    if (std::optional<std::vector<double>> values = item.get())
      state[item.name] = std::move(*values);
  return state;
}

void StateList::restore(const BodyState &state) const
{
  for (const Item &item : items_)
    item.set(item.is_required || state.count(item.name) > 0 ? &state.at(item.name) : nullptr);
}

} // namespace isochor
