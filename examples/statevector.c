/* A gate-level backend for qwref: a statevector in C99.
 *
 *     cc -O2 -o statevector statevector.c -lm
 *     qwref verify --backend exec:./statevector
 *
 * qwref writes no spaces, and gives every gate the same four keys, so a search for the next key is
 * parser enough. A simulator that declares further kinds is better served by a JSON library.
 */
#define _POSIX_C_SOURCE 200809L
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_QUBITS = 14 };
static double complex state[1 << MAX_QUBITS];
static long size;

/* The text that follows the next `key`, or NULL. */
static char *after(char *text, const char *key) {
    size_t length = strlen(key);
    for (; (text = strchr(text, key[0])); text++)
        if (!strncmp(text, key, length)) return text + length;
    return NULL;
}

static int is(const char *text, const char *word) { return !strncmp(text, word, strlen(word)); }

/* Apply the gate whose JSON starts at its kind. Bit q of an index is qubit q. */
static void apply(char *kind) {
    char *at = after(kind, "\"targets\":[");
    long first = *at == ']' ? 0 : 1L << strtol(at, &at, 10);
    long second = *at == ',' ? 1L << strtol(at + 1, &at, 10) : 0;

    long controls = 0, wanted = 0;
    for (at = after(kind, "\"controls\":["); *at == '['; at += at[1] == ',' ? 2 : 1) {
        long bit = 1L << strtol(at + 1, &at, 10);
        controls |= bit;
        if (strtol(at + 1, &at, 10)) wanted |= bit;
    }

    double angle = strtod(after(kind, "\"angles\":["), NULL);
    double c = cos(angle / 2), s = sin(angle / 2), r = sqrt(0.5);
    double complex phase = cexp(I * angle);
    /* Visit each index on which the controls hold, the first target is 0 and any second is 1. */
    long fixed = controls | first | second;
    for (long rest = 0; rest < size; rest = ((rest | fixed) + 1) & ~fixed) {
        long i = rest | wanted | second, j = i ^ first ^ second;
        double complex a = state[i], b = state[j];
        switch (kind[0]) { /* Of x, swap, h, ry and phase, the first letter is enough. */
        case 'x':
        case 's': state[i] = b, state[j] = a; break;
        case 'h': state[i] = r * (a + b), state[j] = r * (a - b); break;
        case 'r': state[i] = c * a - s * b, state[j] = s * a + c * b; break;
        case 'p': state[i] = phase * a; break;
        }
    }
}

static void run(char *request) {
    long qubits = strtol(after(request, "\"qubits\":"), NULL, 10);
    if (qubits > MAX_QUBITS) {
        puts("{\"error\":{\"kind\":\"capacity\",\"message\":\"There are too many qubits.\"}}");
        return;
    }
    size = 1L << qubits;
    for (long i = 0; i < size; i++) state[i] = i == 0;
    for (char *gate = request; (gate = after(gate, "\"kind\":\""));) apply(gate);

    const char *comma = "";
    printf("{\"result\":{");
    for (long i = 0; i < size; i++)
        if (state[i] != 0) {
            printf("%s\"%ld\":[%.17g,%.17g]", comma, i, creal(state[i]), cimag(state[i]));
            comma = ",";
        }
    puts("}}");
}

int main(void) {
    char *request = NULL;
    size_t capacity = 0;
    while (getline(&request, &capacity, stdin) > 0) {
        char *method = after(request, "\"method\":");
        if (is(method, "\"describe\""))
            printf("{\"result\":{\"protocol\":1,\"name\":\"example-c\",\"version\":\"1.0\","
                   "\"level\":\"gates\",\"methods\":[\"run\"],\"max_qubits\":%d}}\n",
                   MAX_QUBITS);
        else if (is(method, "\"run\""))
            run(request);
        else
            puts("{\"error\":{\"kind\":\"other\",\"message\":\"There is no such method.\"}}");
        fflush(stdout); /* Without this, qwref would wait for the reply for ever. */
    }
    free(request);
    return 0;
}
