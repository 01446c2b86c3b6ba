/* A heart monitor for a Cortex-M: a timer interrupt feeds the detector, and a pin pulses on each
 * beat. Make the detector with
 *
 *     flowgraph export wisconsin --rate 360 --unit mV -o detector
 *
 * and compile this file with detector/wisconsin.c, your start-up code, and the three things below.
 * It is not a medical device. Connect a person only through an isolated medical amplifier. */
#include <math.h>

#include "wisconsin.h"

/* Your board supplies these. */
extern uint32_t SystemCoreClock;        /* in Hz */
bool board_read_ecg(double *millivolts); /* false while an electrode is off */
void board_set_pin(bool high);

enum { PULSE_SAMPLES = 18 }; /* 50 ms */

static wisconsin_t detector;
static int pulse_left;

void SysTick_Handler(void);

void SysTick_Handler(void)
{
    double sample;
    if (!board_read_ecg(&sample)) sample = NAN; /* a gap keeps its place in time */

    if (wisconsin_push(&detector, sample) != WISCONSIN_OK) {
        wisconsin_init(&detector); /* wisconsin_overflow() names the block that was full */
    }
    /* A beat is known about 0.3 s after its R wave. wisconsin_get_beats() has its true time. */
    if (wisconsin_count_beats(&detector) > 0) pulse_left = PULSE_SAMPLES;

    board_set_pin(pulse_left > 0);
    if (pulse_left > 0) pulse_left--;
}

int main(void)
{
    volatile uint32_t *const systick = (volatile uint32_t *)0xE000E010; /* on every Cortex-M */

    wisconsin_init(&detector);
    systick[1] = (uint32_t)(SystemCoreClock / WISCONSIN_RATE + 0.5) - 1;
    systick[2] = 0;
    systick[0] = 7; /* count the processor's clock, and interrupt */
    for (;;) __asm__ volatile("wfi");
}
