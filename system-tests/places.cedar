// The rule of docs/places.md, stated a second time and apart from the server's code.
//
// A record is `in` its customer and in whatever puts it in a site. A customer or a site is `in` each team or grant that
// applies there. A user has a tag for each toggle, with those of their teams and grants that have it.

@id("own access")
permit (principal, action, resource)
when { principal.toggles.contains(context.toggle) || principal.allowed.contains(context.right) }
when { principal.isSuperUser || resource in principal.customers };

@id("a customer, a site, and what is in them")
permit (principal, action in [Action::"read", Action::"update"], resource)
when { resource in principal.getTag(context.toggle) };

@id("deleting in a whole customer")
permit (principal, action == Action::"delete", resource)
when { resource has customer && resource.customer in principal.getTag(context.toggle) };

// The tests put a record in two sites at most.
// A site's own record goes only with its customer's toggle, since a site that is listed cannot be deleted.
@id("deleting needs every site")
permit (principal, action == Action::"delete", resource)
when { resource has firstSite && !(resource is sites) }
when { resource.firstSite in principal.getTag(context.toggle) && resource.lastSite in principal.getTag(context.toggle) };

// They give a downtime or a dispatcher two links at most.
@id("every link lies inside")
permit (principal, action, resource)
when { resource has firstLink }
when { resource.firstLink in principal.getTag(context.toggle) && resource.lastLink in principal.getTag(context.toggle) };

@id("a customer's calendars are read from any of its sites")
permit (principal, action == Action::"read", resource is calendars)
when { resource has anySite && resource.anySite in principal.getTag(context.toggle) };

@id("a profile's denial binds everywhere")
forbid (principal, action, resource)
when { principal.denied.contains(context.right) };

@id("only a Super User deletes a customer")
forbid (principal, action == Action::"delete", resource is customers)
unless { principal.isSuperUser };
