import numpy as np

from drivers.campbell_numbers import fp2, fp3, fp4, ieee4


def test_fp2_of_a_real_record():
    words = np.frombuffer(bytes.fromhex("4551 1390 09CA 09B1 09CB 09DE A7E0 BEAC 4774 24BD"), ">u2")
    assert fp2(words).tolist() == [13.61, 5008, 2506, 2481, 2507, 2526, -201.6, -785.2, 19.08, 121.3]


def test_fp2_infinities_nan_and_limits():
    words = np.array([0x1FFF, 0x9FFF, 0x9FFE, 0x1F3F, 0x9F3F, 0x6001], np.uint16)
    np.testing.assert_array_equal(fp2(words), [np.inf, -np.inf, np.nan, 7999, -7999, 0.001])


def test_fp3_decimals_sign_and_disputed_patterns():
    triples = np.frombuffer(bytes.fromhex("000000 01869F A1E240 700001 1FFFFF 0FFFFF 8FFFFF 8FFFFE"), "u1")
    expected = [0, 99999, -1234.56, 1e-7, 104857.5, np.nan, np.nan, np.nan]
    np.testing.assert_array_equal(fp3(triples.reshape(-1, 3)), expected)


def test_fp4_of_the_examples_in_the_cr10_manual():
    assert fp4(np.frombuffer(bytes.fromhex("BF820C49 44D9999A"), ">u4")).tolist() == [-0.254, 13.6]


def test_fp4_zero_infinities_and_limits():
    words = np.array([0, 0x41800000, 0x7FFFFFFF, 0xFFFFFFFF, 0x00800000, 0x7F800000], np.uint32)
    assert fp4(words).tolist() == [0, 1, np.inf, -np.inf, 2.710505e-20, 4.611686e18]


def test_ieee4_equals_the_printed_decimal_for_any_bits():
    singles = np.random.default_rng(1).integers(0, 2**32, 50_000, dtype=np.uint32).view(np.float32)
    edges = np.array([0, np.inf, -np.inf, 1000, 999.99994, 1e-3, 1e7, 0.1, 1e-45], np.float32)
    singles = np.concatenate([singles, edges])
    np.testing.assert_array_equal(ieee4(singles), [float(f"{float(single):.7g}") for single in singles])


def test_ieee4_keeps_the_shape_of_a_strided_big_endian_block():
    block = np.array([[0.1, 0.2, 0.3], [1.1, 1.2, 1.3]], ">f4").T
    assert ieee4(block).tolist() == [[0.1, 1.1], [0.2, 1.2], [0.3, 1.3]]
