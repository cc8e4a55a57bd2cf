//! Where a hook may send. Whoever sets one up need not be trusted with the network that Keyward runs in.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use ipnet::IpNet;
use url::{Host, Url};

/// The blocks of IANA's special-purpose registries that are not globally reachable, with multicast, and with those
/// that carry an IPv4 address through a tunnel. All IPv6 outside 2000::/3 is left out besides.
const NOT_PUBLIC: [&str; 18] = [
    "0.0.0.0/8",
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.0.0.0/24",
    "192.0.2.0/24",
    "192.88.99.0/24",
    "192.168.0.0/16",
    "198.18.0.0/15",
    "198.51.100.0/24",
    "203.0.113.0/24",
    "224.0.0.0/3",
    "2001::/23",
    "2001:db8::/32",
    "2002::/16",
    "3fff::/20",
];

fn is_public(address: IpAddr) -> bool {
    let is_in = |block: &str| block.parse().is_ok_and(|block: IpNet| block.contains(&address));
    match address {
        // NAT64 carries an IPv4 address in its last bits.
        IpAddr::V6(address) if is_in("64:ff9b::/96") => {
            is_public(Ipv4Addr::from_bits(address.to_bits() as u32).into())
        }
        IpAddr::V6(_) if !is_in("2000::/3") => false,
        _ => !NOT_PUBLIC.into_iter().any(is_in),
    }
}

pub fn check_url(text: &str) -> Result<Url, &'static str> {
    let url = Url::parse(text)
        .ok()
        .filter(|url| ["http", "https"].contains(&url.scheme()) && !text.contains(char::is_whitespace));
    url.ok_or(t!("Must be an address, such as https://hooks.example.com/keyward."))
}

/// The networks of `--allow-hooks-to`.
#[derive(Clone, Default)]
pub struct AllowedNetworks(pub Vec<IpNet>);

impl AllowedNetworks {
    fn check(&self, address: IpAddr, is_https: bool) -> Result<(), String> {
        let address = address.to_canonical();
        if self.0.iter().any(|network| network.contains(&address)) {
            Ok(())
        } else if !is_public(address) {
            Err(t!(
                "{address} is not a public address. To send there, start Keyward with --allow-hooks-to.",
                address
            ))
        } else if !is_https {
            Err(t!("The address must begin with https, unless --allow-hooks-to lists its network.").into())
        } else {
            Ok(())
        }
    }

    /// The addresses to connect to, all of which are allowed. Nothing may resolve the name again.
    pub(super) async fn resolve(&self, url: &Url) -> Result<Vec<SocketAddr>, String> {
        let port = url.port_or_known_default().unwrap_or_default();
        let addresses: Vec<SocketAddr> = match url.host() {
            Some(Host::Ipv4(address)) => vec![(address, port).into()],
            Some(Host::Ipv6(address)) => vec![(address, port).into()],
            _ => {
                let name = url.host_str().unwrap_or_default();
                tokio::net::lookup_host((name, port))
                    .await
                    .map_err(|_| t!("The name {name} could not be resolved.", name))?
                    .collect()
            }
        };
        let verdicts = addresses
            .iter()
            .map(|address| self.check(address.ip(), url.scheme() == "https").map(|()| *address));
        let (allowed, refused): (Vec<_>, Vec<_>) = verdicts.partition(Result::is_ok);
        if allowed.is_empty() { refused } else { allowed }.into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_public_addresses_and_listed_networks_are_allowed() {
        let listed = AllowedNetworks(vec!["10.1.0.0/16".parse().unwrap()]);
        let allows = |address: &str, is_https| listed.check(address.parse().unwrap(), is_https).is_ok();
        for refused in [
            "0.0.0.0",
            "10.2.0.1",
            "100.64.0.1",
            "127.0.0.1",
            "169.254.1.1",
            "172.31.255.255",
            "192.168.0.1",
            "198.19.0.1",
            "224.0.0.1",
            "255.255.255.255",
            "::",
            "::1",
            "::ffff:127.0.0.1",
            "::10.2.0.1",
            "64:ff9b::10.2.0.1",
            "2001::1",
            "2002:a02:1::",
            "fc00::1",
            "fe80::1",
            "ff02::1",
        ] {
            assert!(!allows(refused, true), "{refused}");
        }
        for public in
            ["93.184.215.14", "172.32.0.1", "2606:2800::1", "::ffff:93.184.215.14", "64:ff9b::93.184.215.14"]
        {
            assert!(allows(public, true) && !allows(public, false), "{public}");
        }
        assert!(allows("10.1.2.3", false) && allows("::ffff:10.1.2.3", false));
        assert!(NOT_PUBLIC.iter().all(|block| block.parse::<IpNet>().is_ok()));
    }
}
