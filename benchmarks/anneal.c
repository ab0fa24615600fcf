/* A specialised annealer for the symmetric TSP with Shuntlab's 2-opt move: a random stretch is
 * reversed. Reads a matrix from standard input; prints moves a second and the best length.
 * Usage: anneal MOVES HOTTEST COLDEST */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static uint64_t state = 1;

static inline uint64_t draw(void) {
    uint64_t z = state += 0x9E3779B97F4A7C15ULL;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ z >> 27) * 0x94D049BB133111EBULL;
    return z ^ z >> 31;
}

int main(int argc, char **argv) {
    int n;
    if (argc != 4 || scanf("%d", &n) != 1) return 2;
    long moves = atol(argv[1]);
    double hottest = atof(argv[2]), coldest = atof(argv[3]), temperature = hottest, length = 0;
    double *d = malloc(sizeof(double) * n * n);
    int *tour = malloc(sizeof(int) * (n + 1)), *best = malloc(sizeof(int) * (n + 1));
    for (int i = 0; i < n * n; i++)
        if (scanf("%lf", d + i) != 1) return 2;
    for (int i = 0; i <= n; i++) tour[i] = i % n;
    for (int i = 0; i < n; i++) length += d[tour[i] * n + tour[i + 1]];
    double shortest = length;
    clock_t began = clock();
    for (long move = 0; move < moves; move++) {
        if (move % 1024 == 0) temperature = hottest * pow(coldest / hottest, (double)move / moves);
        int a, b;
        do {
            uint64_t bits = draw();
            a = 1 + ((bits >> 32) * (n - 1) >> 32);
            b = 1 + ((bits & 0xFFFFFFFF) * (n - 1) >> 32);
        } while (a == b);
        int i = a < b ? a : b, j = a < b ? b : a;
        double delta = d[tour[i - 1] * n + tour[j]] + d[tour[i] * n + tour[j + 1]]
                     - d[tour[i - 1] * n + tour[i]] - d[tour[j] * n + tour[j + 1]];
        if (delta > 0 && (delta > 16 * temperature
                          || (draw() >> 11) * 0x1p-53 >= exp(-delta / temperature))) continue;
        for (; i < j; i++, j--) {
            int node = tour[i];
            tour[i] = tour[j];
            tour[j] = node;
        }
        length += delta;
        if (length < shortest) {
            shortest = length;
            memcpy(best, tour, sizeof(int) * (n + 1));
        }
    }
    printf("%f %f %d\n", moves / ((double)(clock() - began) / CLOCKS_PER_SEC), shortest, best[1]);
    return 0;
}
