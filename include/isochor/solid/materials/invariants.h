#pragma once

#include <isochor/input/schema.h>
#include <isochor/input/section.h>

namespace isochor {

/// The forms of a material whose energy is a function of the invariants of C = FᵀF.
enum class InvariantForm {
  unmodified,  ///< W(I₁, I₂), which leaves an isotropic stress at rest
  stress_free, ///< the same, less the multiple of ln J that cancels that stress
  modified     ///< W(J^(−2/3) I₁, J^(−4/3) I₂)
};

inline void declare_invariant_form(Schema &material)
{
  material.choice("Invariants", {"unmodified", "modified"}, "unmodified",
                  "Whether the energy sees all of the deformation or only its isochoric part.");
  material.entry("Stress-free reference", "true",
                 "Whether to cancel the isotropic stress that unmodified invariants leave at rest. "
                 "Modified ones leave none.");
}

inline InvariantForm read_invariant_form(const Section &material)
{
  const bool is_stress_free = material.flag("Stress-free reference");
  if (material.choice("Invariants") == "modified")
    return InvariantForm::modified;
  return is_stress_free ? InvariantForm::stress_free : InvariantForm::unmodified;
}

} // namespace isochor
