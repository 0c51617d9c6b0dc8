/* Loops for elements.py, so that a short routine is timed without Python's cost of a call. */

typedef int (*Assembly)(int order, int *starts, int *columns, double *values);

void repeat_assembly(int times, Assembly assemble, int order, int *starts, int *columns, double *values) {
    while (times--) assemble(order, starts, columns, values);
}

/* The upper triangle of the sum of outer products of the rows of table[samples][size]. */
void repeat_quadrature(int times, int samples, int size, const double *restrict table, double *restrict matrix) {
    while (times--) {
        for (int row = 0; row < size; ++row) {
            double *sums = matrix + row * size;
            for (int column = row; column < size; ++column) sums[column] = 0.0;
            for (const double *sample = table; sample < table + samples * size; sample += size)
                for (int column = row; column < size; ++column) sums[column] += sample[row] * sample[column];
        }
        __asm__ volatile("" ::: "memory"); /* Keeps the compiler from merging the rounds. */
    }
}
