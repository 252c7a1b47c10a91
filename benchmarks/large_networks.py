"""`pcsp` on power-law networks of 100 to 10,000 routers, at the default load, with the oracle."""

from peak import measure_run


def main():
    for routers, requests in ((100, 2000), (1000, 2000), (1000, 5000), (10_000, 2000)):
        cost = measure_run(
            topology=f"powerlaw:{routers}",
            updates="none",
            workload__requests=requests,
        )
        print(
            f"{routers:,} routers, {requests:,} requests: {cost.cpu_s:.0f} s, "
            f"{cost.peak_mb:.0f} MB, "
            f"{cost.runs[0]['messages']['setup'] / requests:.1f} set-up messages a request"
        )


if __name__ == "__main__":
    main()
