/* Prints the solver's status and its first push. */
#include <stdio.h>

#include <acados_solver_cart.h>

int main(void) {
    cart_solver_capsule *solver = cart_acados_create_capsule();
    if (cart_acados_create(solver) != 0)
        return 1;
    const int status = cart_acados_solve(solver);
    double push;
    ocp_nlp_out_get(solver->nlp_config, solver->nlp_dims, solver->nlp_out, 0, "u", &push);
    printf("%d %.3f\n", status, push);
}
