// On Windows, GCC keeps AVX values on a stack that it aligns to only 16 bytes,
// and moves them with instructions that crash unless it is aligned to 32 or 64
// (GCC bug 54412). A package may not pass the flag that avoids those, so
// assembler macros replace each with its unaligned twin, which is as fast.
#pragma once

asm(R"(
.macro queuegrad_replace aligned, unaligned
  .macro \aligned operands:vararg
    \unaligned \operands
  .endm
.endm
queuegrad_replace vmovapd, vmovupd
queuegrad_replace vmovaps, vmovups
queuegrad_replace vmovdqa, vmovdqu
queuegrad_replace vmovdqa32, vmovdqu32
queuegrad_replace vmovdqa64, vmovdqu64
)");
