#include "decode/meters/identify/search.h"

#include "decode/meters/identify/misfit.h"

#include <stdlib.h>

/* With so much against it, and four times what is for it, a candidate is ruled out. */
#define HOPELESS 32

static size_t reader_size(const rtu_profile *profile)
{
    return sizeof(rtu_reader) + profile->slot_count * sizeof(rtu_slot);
}

/* A map that names its devices is for them alone, and a SunSpec model has no fixed address. */
static bool is_candidate(const rtu_profile *profile)
{
    return profile->devices.count == 0 && profile->facts.sunspec_ids.count == 0;
}

rtu_search *rtu_search_new(const rtu_catalog *catalog, rtu_presetter presetter)
{
    rtu_search *search = calloc(1, sizeof *search);
    const size_t count = catalog != NULL ? rtu_catalog_count(catalog) : 0;
    if (search == NULL) {
        return NULL;
    }
    search->presetter = presetter;
    search->verdict = 1;
    search->candidates = count > 0 ? calloc(count, sizeof *search->candidates) : NULL;
    for (size_t i = 0; search->candidates != NULL && i < count; i++) {
        const rtu_profile *profile = rtu_catalog_at(catalog, i);
        if (is_candidate(profile)) {
            search->candidates[search->count++].profile = profile;
        }
    }
    return search;
}

static void *duplicate(const void *memory, size_t size)
{
    void *copy = memory != NULL && size > 0 ? malloc(size) : NULL;
    return copy != NULL ? memcpy(copy, memory, size) : NULL;
}

rtu_search *rtu_search_copy(const rtu_search *search, rtu_presetter presetter)
{
    rtu_search *copy = duplicate(search, sizeof *search);
    if (copy == NULL) {
        return NULL;
    }
    copy->presetter = presetter;
    copy->leader = NULL;
    copy->candidates = duplicate(search->candidates, search->count * sizeof *search->candidates);
    copy->count = copy->candidates != NULL ? search->count : 0;
    for (size_t i = 0; i < copy->count; i++) {
        rtu_candidate *candidate = &copy->candidates[i];
        candidate->reader = duplicate(candidate->reader, reader_size(candidate->profile));
    }
    return copy;
}

void rtu_search_free(rtu_search *search)
{
    if (search != NULL) {
        for (size_t i = 0; i < search->count; i++) {
            free(search->candidates[i].reader);
        }
        free(search->candidates);
        free(search);
    }
}

static void clear_slots(const rtu_search *search, const rtu_candidate *candidate)
{
    const rtu_presetter *presetter = &search->presetter;
    presetter->fill(presetter->user, presetter->device, candidate->profile,
                    candidate->reader->slots);
}

void rtu_search_rewind(rtu_search *search)
{
    for (size_t i = 0; i < search->count; i++) {
        rtu_reader *reader = search->candidates[i].reader;
        if (reader != NULL) {
            clear_slots(search, &search->candidates[i]);
        }
    }
    for (size_t i = 0; i < search->requests.count; i++) {
        search->requests.items[i].disagreement.verdict = 0;
    }
}

void rtu_search_forgive(rtu_search *search)
{
    for (size_t i = 0; i < search->count; i++) {
        rtu_candidate *candidate = &search->candidates[i];
        for (size_t request = 0; request < search->requests.count; request++) {
            if (!search->requests.items[request].was_fine) {
                candidate->misfit -= candidate->misfits[request];
                candidate->misfits[request] = 0;
            }
        }
    }
}

bool rtu_search_bind(rtu_search *search, rtu_candidate *candidate, rtu_reading *reading)
{
    reading->profile = candidate->profile;
    reading->slots = candidate->reader != NULL ? candidate->reader->slots : NULL;
    if (rtu_map_find(rtu_reading_map(reading), reading->first)->address >= reading->end) {
        return false;
    }
    if (candidate->reader == NULL) {
        candidate->reader = calloc(1, reader_size(candidate->profile));
        if (candidate->reader == NULL) {
            return false;
        }
        clear_slots(search, candidate);
    }
    reading->slots = candidate->reader->slots;
    return true;
}

void rtu_search_learn(rtu_search *search, const rtu_reading *answer)
{
    const rtu_polled *polled = &search->requests.items[search->requests.latest];
    for (size_t i = 0; i < search->count && polled->has_slots; i++) {
        const rtu_candidate *candidate = &search->candidates[i];
        if (candidate->reader != NULL && candidate != search->leader &&
            candidate->profile->slot_count > 1) {
            rtu_reading reading = *answer;
            reading.profile = candidate->profile;
            reading.slots = candidate->reader->slots;
            rtu_reading_learn(&reading);
        }
    }
}

/* A misfit fades, so that one broken value does not count for ever; but not by answers that say
 * less than the one which showed it, such as the zeros of an idle meter. */
static void record(const rtu_search *search, rtu_candidate *candidate, unsigned misfit,
                   unsigned sound)
{
    const size_t index = search->requests.latest;
    const unsigned old_misfit = candidate->misfits[index];
    const unsigned old_sound = candidate->sound_values[index];
    if (search->requests.items[index].answers > 1) {
        const unsigned faded = sound > 0 && sound >= old_sound ? old_misfit / 2 : old_misfit;
        misfit = misfit > faded ? misfit : faded;
        sound = sound > old_sound ? sound : old_sound;
    }
    candidate->misfits[index] = (uint8_t)(misfit < UINT8_MAX ? misfit : UINT8_MAX);
    candidate->sound_values[index] = (uint8_t)(sound < UINT8_MAX ? sound : UINT8_MAX);
    candidate->misfit += candidate->misfits[index] - old_misfit;
    candidate->sound += candidate->sound_values[index] - old_sound;
}

/* Registers of 16 bits read as well from the wrong address, and so show no shift. */
static bool shows_mains_in_32_bits(const rtu_value_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        if (list->values[i].size > 2 && rtu_value_is_telling(&list->values[i], &list->details[i])) {
            return true;
        }
    }
    return false;
}

static bool reads_slots(const rtu_reading *reading)
{
    const rtu_block *block = rtu_map_find(rtu_reading_map(reading), reading->first);
    while (block->address < reading->end && !block->has_slots) {
        block++;
    }
    return block->address < reading->end;
}

static rtu_code_match examine(rtu_search *search, rtu_candidate *candidate, rtu_reading reading,
                              uint8_t function, rtu_value_list *list)
{
    const bool bound = rtu_search_bind(search, candidate, &reading);
    const rtu_address_misfit addresses = rtu_misfit_of_addresses(&reading, function);
    rtu_reader *reader = candidate->reader;
    if (bound && addresses.shifted) {
        rtu_values_fill(list, &reading);
        reader->shifted |= rtu_misfit_of_values(list) == 0 && shows_mains_in_32_bits(list);
    }
    if (!bound || !addresses.readable) {
        record(search, candidate, addresses.points, 0);
        return RTU_CODE_NONE;
    }
    search->requests.items[search->requests.latest].has_slots |= reads_slots(&reading);
    rtu_values_interpret(list, &reading);
    size_t code = 0;
    const rtu_code_match match = rtu_match_codes(list, &code);
    const unsigned misfit = addresses.points + rtu_misfit_of_values(list) + (list->count == 0);
    const unsigned sound = rtu_count_sound_values(list);
    /* An identification block has texts and codes, and no measurement to outweigh a misfit. */
    record(search, candidate, misfit, match == RTU_CODE_OF_MODEL ? sound + 2 * misfit : sound);
    if (match != RTU_CODE_NONE) {
        rtu_clues_add_code(&reader->clues, match, &list->values[code]);
    }
    if (misfit <= sound + 1) {
        rtu_clues_gather(&reader->clues, &reading, list);
    }
    rtu_physics_check(&reader->physics, list, search->requests.answers,
                      (uint32_t)search->requests.count);
    return match;
}

static bool is_hopeless(const rtu_candidate *candidate)
{
    return candidate->misfit >= HOPELESS && candidate->misfit > 4 * candidate->sound &&
           (candidate->reader == NULL || !candidate->reader->shifted);
}

/* The leader has been named by a code, and the same register now holds another. */
static bool has_changed_its_code(rtu_search *search, rtu_reading reading, rtu_value_list *list)
{
    const rtu_polled *polled = &search->requests.items[search->requests.latest];
    if (!polled->has_code || search->leader == NULL ||
        !rtu_search_bind(search, search->leader, &reading)) {
        return false;
    }
    size_t code = 0;
    rtu_values_fill(list, &reading);
    return search->leader->reader->clues.code[0] != '\0' &&
           rtu_match_codes(list, &code) == RTU_CODE_DIFFERS;
}

bool rtu_search_examine(rtu_search *search, const rtu_reading *answer, uint8_t function,
                        rtu_value_list *list)
{
    if (has_changed_its_code(search, *answer, list)) {
        return false;
    }
    rtu_polled *polled = &search->requests.items[search->requests.latest];
    polled->has_code = false;
    size_t kept = 0;
    for (size_t i = 0; i < search->count; i++) {
        rtu_candidate *candidate = &search->candidates[i];
        const rtu_code_match match = examine(search, candidate, *answer, function, list);
        if (match == RTU_CODE_DIFFERS || is_hopeless(candidate)) {
            free(candidate->reader);
            continue;
        }
        polled->has_code |=
            match != RTU_CODE_NONE && rtu_clues_have_code(&candidate->reader->clues);
        if (kept++ != i) {
            search->candidates[kept - 1] = *candidate;
        }
    }
    if (kept < search->count) {
        search->count = kept;
        search->leader = NULL;
    }
    if (kept == 0) {
        free(search->candidates);
        search->candidates = NULL;
    }
    return true;
}
