$about
#ifndef ${NAME}_H
#define ${NAME}_H

#include <float.h>
#include <stdbool.h>
#include <stdint.h>

#if DBL_MANT_DIG != 53
#error "This needs a 64-bit double. On an 8-bit AVR it has 32 bits, and the results would be wrong."
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Samples a second, at each input. */
#define ${NAME}_RATE $rate

typedef enum {
    ${NAME}_OK,
    ${NAME}_MORE,    /* from ${name}_finish: read the outputs, and call it again */
    ${NAME}_OVERFLOW /* a buffer was full, and results are lost. It stays so until ${name}_init. */
} ${name}_status;

/* All the state of one instance. It is defined below, so that it can be a plain variable. */
typedef struct ${name}_t ${name}_t;

void ${name}_init(${name}_t *graph);

$push_about
${name}_status ${name}_push(${name}_t *graph$samples);

/* At the end of the data, this hands over what was held back:
 *     while (${name}_finish(&graph) == ${NAME}_MORE) { read the outputs } */
${name}_status ${name}_finish(${name}_t *graph);

/* The block whose buffer was full, or a null pointer. */
const char *${name}_overflow(const ${name}_t *graph);

/* The outputs hold what is new since the latest push or finish, in order, from index 0. */

$interface

/* What follows is the graph's own business. */

$types

struct ${name}_t {
$members
};
$plain_names
#ifdef __cplusplus
}
#endif

#endif
