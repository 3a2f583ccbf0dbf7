"""Makes boiler.csv and site.toml from the simulated plant: python examples/make_sample.py"""

from pathlib import Path

from fluetools.demo.sample import write_sample


def main() -> None:
    truth = write_sample(Path(__file__).parent)
    print(
        f"The plant burnt {truth.fuel_kwh:.1f} kWh, and lost {truth.flue_loss_kwh:.1f} kWh in flue "
        f"gas and {truth.ventilation_loss_kwh:.1f} kWh to ventilation."
    )


if __name__ == "__main__":
    main()
