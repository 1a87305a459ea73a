#include "tests/support/bench.h"

#define UNTIMED RTU_ADAPTER_COUNT
#define EXACT RTU_ADAPTER_LOGIC_ANALYZER
#define ASK "0a 03 00 10 00 02+"
#define ANSWER "0a 03 04 00 01 00 02+"

static bench *after_an_exchange(rtu_adapter adapter)
{
    bench *rig = bench_new(adapter, NULL);
    bench_send(rig, 0, ASK);
    bench_send(rig, 10, ANSWER);
    return rig;
}

static void a_stray_zero_does_not_turn_a_response_into_a_request(void **state)
{
    (void)state;
    bench *rig = bench_new(UNTIMED, NULL);
    bench_send(rig, 0, "01 04 88 b8 00 01 9a 4f  01 04 02 20 30 a0 e4 00  01 04 80 e8 00 19 98 34");
    bench_expect(rig, "Q R1 x1 Q", "noise@3");
}

static void a_crc_may_really_end_in_zero(void **state)
{
    (void)state;
    bench *rig = bench_new(UNTIMED, NULL);
    bench_send(rig, 0, "01 03 90 21 00 01 f9 00  01 03 02 00 01 79 84");
    bench_expect(rig, "Q R1", "");
}

/* With its stray 00, the second request has the length of an answer to the first. */
static void a_stray_zero_does_not_turn_a_request_into_a_response(void **state)
{
    (void)state;
    bench *rig = bench_new(EXACT, NULL);
    bench_send(rig, 0, "01 03 03 fe 00 02+");
    bench_send(rig, 10, "01 03 04 00 01 00 02+");
    bench_send(rig, 10, "01 03 04 00 00 02 c5 3b 00");
    bench_send(rig, 100, "01 03 04 00 00 02 c5 3b 00");
    bench_send(rig, 10, "01 03 04 00 01 00 02+");
    bench_expect(rig, "Q R1 Q x1 Q x1 R5", "no-response@3? noise@4 retry@5 noise@6");
}

static void a_broadcast_keeps_its_address_behind_any_frame(void **state)
{
    (void)state;
    bench *rig = bench_new(UNTIMED, NULL);
    bench_send(rig, 0, "0a 03 00 10 00 01+");
    bench_send(rig, 0, "0a 03 02 01 00+"); /* with a 00, a request for 0x0201 */
    bench_send(rig, 0, "00 06 00 01 00 02+");
    bench_expect(rig, "Q R1 Q", "");
}

static void a_frame_inside_a_frame_stays_data(void **state)
{
    (void)state;
    bench *rig = after_an_exchange(EXACT);
    bench_send(rig, 10, "0a 10 00 00 00 04 08 01 03 02 34 00 02 84 7d+");
    bench_send(rig, 10, "0a 10 00 00 00 04+");
    bench_send(rig, 10, "0a 41 01 03 02 34 00 02 84 7d+");
    bench_expect(rig, "Q R1 Q R3 Q", "");
}

static void vendor_frames_are_found_without_any_timing(void **state)
{
    (void)state;
    bench *rig = bench_new(UNTIMED, NULL);
    bench_send(rig, 0, "01 43 90 1e 00 4d+");
    bench_send(rig, 0, "01 43 05 aa bb cc dd ee+");
    bench_send(rig, 0, "02 64 01+");
    bench_send(rig, 0, "02 e4 01+");
    bench_expect(rig, "Q R1 Q E3", "exception@4");
}

static void a_wrong_byte_count_is_still_a_frame(void **state)
{
    (void)state;
    bench *rig = bench_new(EXACT, NULL);
    bench_send(rig, 0, ASK);
    bench_send(rig, 10, "0a 03 06 00 01 00 02+");
    bench_send(rig, 10, ASK);
    bench_expect(rig, "Q R1 Q", "response-mismatch@2?");
}

static void a_pause_inside_a_frame_names_its_sender(void **state)
{
    (void)state;
    bench *rig = after_an_exchange(EXACT);
    bench_send(rig, 10, "01 03 02 34");
    bench_send(rig, 6, "00 02 84 7d");
    bench_expect(rig, "Q R1 Q", "char-gap@3");
}

static void a_long_silence_splits_whatever_the_crc_says(void **state)
{
    (void)state;
    bench *rig = after_an_exchange(EXACT);
    bench_send(rig, 10, "0a 03 00 10");
    bench_send(rig, 300, "00 02 c4 b5");
    bench_send(rig, 50, ASK);
    bench_expect(rig, "Q R1 x4 x4 Q", "crc-error@3");

    rig = after_an_exchange(EXACT);
    bench_send(rig, 10, "0a 03 00 10");
    bench_send(rig, 200, "00 02 c4 b5");
    bench_expect(rig, "Q R1 Q", "char-gap@3");
}

static void the_edges_of_a_capture_blame_nobody(void **state)
{
    (void)state;
    bench *rig = bench_new(EXACT, NULL);
    bench_send(rig, 0, "00 02 84 7d");
    bench_send(rig, 10, ANSWER);
    bench_send(rig, 10, ASK);
    bench_send(rig, 10, "0a 03 04 00");
    bench_expect(rig, "x4 R Q x4", "");
}

static void gap_framing_looks_at_silence_only(void **state)
{
    (void)state;
    bench *rig = bench_new(EXACT, &(rtu_framing){.gap_only = true});
    bench_send(rig, 0, ASK);
    bench_send(rig, 3.6, ANSWER);
    bench_send(rig, 3.7, ASK);
    bench_expect(rig, "x17 Q", "");

    rig = bench_new(EXACT, &(rtu_framing){.gap_only = true, .gap = 5 * RTU_MS});
    bench_send(rig, 0, ASK);
    bench_send(rig, 5.1, "55 aa 55");
    bench_send(rig, 4.9, "55 aa");
    bench_send(rig, 5.1, ASK);
    bench_expect(rig, "Q x5 Q", "no-response@1? noise@2 retry@3?");
}

static void quiet_gives_out_the_last_frame(void **state)
{
    (void)state;
    bench *rig = bench_new(RTU_ADAPTER_FTDI, NULL);
    bench_send(rig, 0, "0a 03 00 10 00 02+");
    const int64_t due = rtu_framer_idle(rig->framer, rig->now);
    assert_true(rig->frame_count == 1 || due < rig->now + 30 * RTU_MS);
    assert_true(rtu_framer_idle(rig->framer, rig->now + 30 * RTU_MS) == INT64_MAX);
    assert_int_equal(rig->frame_count, 1);
    bench_free(rig);
}

static void quiet_waits_longer_for_half_a_frame(void **state)
{
    (void)state;
    bench *rig = bench_new(RTU_ADAPTER_FTDI, NULL);
    bench_send(rig, 0, "01 03 02 34");
    const int64_t due = rtu_framer_idle(rig->framer, rig->now + 30 * RTU_MS);
    assert_int_equal(rig->frame_count, 0);
    assert_true(rtu_framer_idle(rig->framer, due) == INT64_MAX);
    assert_int_equal(rig->frame_count, 1);
    bench_free(rig);
}

typedef struct {
    uint64_t next;
    size_t valid;
    uint8_t mask;
} replay;

static uint8_t noise_at(uint64_t index, uint8_t mask)
{
    uint64_t mixed = (index + 1) * UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ mixed >> 29) * UINT64_C(0xBF58476D1CE4E5B9);
    return (uint8_t)(mixed >> 40) & mask;
}

static void compare_with_input(void *user, const rtu_record *record)
{
    replay *input = user;
    input->valid += !record->opaque;
    for (size_t i = 0; i < record->size; i++) {
        assert_int_equal(record->bytes[i], noise_at(input->next++, input->mask));
    }
}

static size_t frames_in_noise(uint8_t mask, size_t total)
{
    replay input = {.mask = mask};
    rtu_framer *framer = rtu_framer_new(NULL, compare_with_input, &input);
    uint8_t bytes[9000];
    uint64_t fed = 0;
    for (size_t size = 1; fed < total; fed += size, size = size * 7 % sizeof bytes + 1) {
        for (size_t i = 0; i < size; i++) {
            bytes[i] = noise_at(fed + i, mask);
        }
        rtu_framer_feed(framer, &(rtu_read){.bytes = bytes, .size = size});
    }
    rtu_framer_flush(framer);
    rtu_framer_free(framer);
    assert_int_equal(input.next, fed);
    return input.valid;
}

/* A scan of all lengths would find some 15,000 frames in this much noise. */
static void noise_comes_out_whole_and_is_not_taken_for_frames(void **state)
{
    (void)state;
    assert_in_range(frames_in_noise(0xFF, 4000000), 0, 2);
    assert_int_equal(frames_in_noise(0, 100000), 0);
    frames_in_noise(0x07, 200000);
}

static void note_size_and_packet(void *user, const rtu_record *record)
{
    rtu_text_format(user, "%zu@%u ", record->size, (unsigned)record->packet);
}

/* Each of `entries` is one record of another tool. `expected` has size@packet for each frame. */
static void expect_from_entries(const char *const *entries, const char *expected)
{
    char buffer[100];
    rtu_text found = rtu_text_in(buffer, sizeof buffer);
    rtu_framer *framer = rtu_framer_new(NULL, note_size_and_packet, &found);
    for (size_t i = 0; entries[i] != NULL; i++) {
        uint8_t bytes[RTU_RECORD_MAX_BYTES];
        const size_t size = bench_bytes(entries[i], bytes);
        rtu_framer_feed(
            framer, &(rtu_read){.bytes = bytes, .size = size, .packet = i + 1, .message = true});
    }
    rtu_framer_flush(framer);
    rtu_framer_free(framer);
    assert_string_equal(buffer, expected);
}

static void a_valid_entry_is_not_always_one_frame(void **state)
{
    (void)state;
    expect_from_entries((const char *[]){ASK, ANSWER, ASK, NULL}, "8@1 9@2 8@3 ");
    /* The answer's first eight bytes are a valid request. */
    expect_from_entries(
        (const char *[]){"01 03 03 fe 00 02+", "01 03 04 00 00 02 c5 3b", "00", ASK, NULL},
        "8@1 9@2 8@4 ");
    /* So is this answer with its stray 00. */
    expect_from_entries(
        (const char *[]){"01 04 88 b8 00 01 9a 4f", "01 04 02 20 30 a0 e4 00", ASK, NULL},
        "8@1 7@2 1@2 8@3 ");
    /* Leftovers before a whole frame come out first. */
    expect_from_entries((const char *[]){"0a 03", ASK, ANSWER, NULL}, "2@1 8@2 9@3 ");
}

static void a_pause_before_the_last_byte_is_only_suspected(void **state)
{
    (void)state;
    bench *rig = after_an_exchange(EXACT);
    bench_send(rig, 10, "01 03 02 34 00 02 84");
    bench_send(rig, 6, "7d");
    bench_expect(rig, "Q R1 Q", "char-gap@3?");

    /* The byte may have come from the next sender's driver, so that sender is not blamed either. */
    rig = after_an_exchange(EXACT);
    bench_send(rig, 10, "17 04 00 06 00 02 93 3c");
    bench_send(rig, 10, "17 04 04 41 9a de 1d 21");
    bench_send(rig, 30, "ff 17 04 00 06 00 02 93 3c");
    bench_expect(rig, "Q R1 Q R3 Q", "char-gap@4?");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stray_zero_does_not_turn_a_response_into_a_request),
        cmocka_unit_test(a_crc_may_really_end_in_zero),
        cmocka_unit_test(a_stray_zero_does_not_turn_a_request_into_a_response),
        cmocka_unit_test(a_broadcast_keeps_its_address_behind_any_frame),
        cmocka_unit_test(a_frame_inside_a_frame_stays_data),
        cmocka_unit_test(vendor_frames_are_found_without_any_timing),
        cmocka_unit_test(a_wrong_byte_count_is_still_a_frame),
        cmocka_unit_test(a_pause_inside_a_frame_names_its_sender),
        cmocka_unit_test(a_long_silence_splits_whatever_the_crc_says),
        cmocka_unit_test(a_pause_before_the_last_byte_is_only_suspected),
        cmocka_unit_test(a_valid_entry_is_not_always_one_frame),
        cmocka_unit_test(the_edges_of_a_capture_blame_nobody),
        cmocka_unit_test(gap_framing_looks_at_silence_only),
        cmocka_unit_test(quiet_gives_out_the_last_frame),
        cmocka_unit_test(quiet_waits_longer_for_half_a_frame),
        cmocka_unit_test(noise_comes_out_whole_and_is_not_taken_for_frames),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
