#include "decode/pairing/experience.h"

#include "decode/base/error.h"

#include <math.h>
#include <string.h>

/* Loads jump, so a change is never strong evidence. */
#define MOST_SURPRISE 4.0F

uint32_t rtu_poll_key(uint8_t unit, const uint8_t *pdu, size_t size)
{
    uint64_t key = unit;
    for (size_t i = 0; i < size; i++) {
        key = (key << 8 | key >> 56) + pdu[i];
        key ^= i % 8 == 7 ? key * UINT64_C(0x9E3779B97F4A7C15) >> 29 : 0;
    }
    return (uint32_t)(key * UINT64_C(0x9E3779B97F4A7C15) >> 33) | UINT32_C(1) << 31;
}

rtu_known_poll *rtu_poll_learn(rtu_experience *bus, uint32_t key)
{
    rtu_known_poll *poll = &bus->polls[key % RTU_KNOWN_POLLS];
    if (poll->key != key) {
        *poll = (rtu_known_poll){.key = key};
    }
    return poll;
}

void rtu_poll_learn_data(rtu_known_poll *poll, const uint8_t *data, size_t size)
{
    /* With a fixed count, the compiler takes all bytes in one step. */
    uint8_t start[RTU_REMEMBERED_DATA] = {0};
    memcpy(start, data, size < sizeof start ? size : sizeof start);
    for (size_t i = 0; i < RTU_REMEMBERED_DATA; i++) {
        const uint8_t longer = (uint8_t)(poll->steady[i] + (poll->steady[i] < UINT8_MAX));
        poll->steady[i] = poll->data[i] == start[i] ? longer : 1;
    }
    memcpy(poll->data, start, sizeof start);
}

float rtu_poll_surprise(const rtu_known_poll *poll, const uint8_t *data, size_t size)
{
    uint8_t steadiest = 1;
    for (size_t i = 0; i < size && i < RTU_REMEMBERED_DATA; i++) {
        if (poll->data[i] != data[i] && poll->steady[i] > steadiest) {
            steadiest = poll->steady[i];
        }
    }
    return fminf(logf(steadiest), MOST_SURPRISE);
}

static void halve(rtu_rate *rate)
{
    *rate = (rtu_rate){(uint16_t)((rate->yes + 1) / 2), (uint16_t)((rate->all + 1) / 2)};
}

static void halve_device(rtu_device_experience *device)
{
    rtu_rate *const rates[] = {&device->silent[RTU_IDLE],
                               &device->silent[RTU_AFTER_SILENCE],
                               &device->silent[RTU_BUSY],
                               &device->missed[RTU_IDLE],
                               &device->missed[RTU_AFTER_SILENCE],
                               &device->twice,
                               &device->late,
                               &device->damaged,
                               &device->garbled,
                               &device->odd};
    for (size_t i = 0; i < RTU_COUNT(rates); i++) {
        halve(rates[i]);
    }
    rtu_pace_halve(&device->pace);
    rtu_pace_halve(&device->second_pace);
}

void rtu_experience_rewind(rtu_experience *bus)
{
    for (rtu_device_experience *device = bus->devices;
         device < bus->devices + RTU_COUNT(bus->devices); device++) {
        if (!device->asked && device->misses == 0) {
            continue;
        }
        device->was_silent = device->listens_only = false;
        device->anchors.owes_until = 0;
        device->anchors.run = 0;
        device->misses_before = device->misses;
        device->misses = 0;
        if (bus->rewound) {
            halve_device(device);
        }
    }
    for (size_t i = 0; i < RTU_KNOWN_POLLS; i++) {
        if (bus->polls[i].repeats < RTU_HABIT && bus->polls[i].repeats > 0) {
            bus->polls[i].repeats = 0;
        }
    }
    if (bus->rewound) {
        rtu_pace_halve(&bus->pause);
        rtu_pace_halve(&bus->timeout);
        halve(&bus->echoed);
        halve(&bus->retried);
    }
    bus->rewound = true;
}
