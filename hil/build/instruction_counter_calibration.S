/* Executes exactly 2004 instructions. The counter is trusted only once it has found that number. */

    .global _start
_start:
    mov x0, #1000
again:
    subs x0, x0, #1
    b.ne again
    mov x0, #0
    mov x8, #94 /* exit_group */
    svc #0
