package input

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/tree"
)

// ansibleHosts returns the hosts of an Ansible inventory with their own variables, or nil for
// another document. A host that has no variables is listed only in its groups.
func ansibleHosts(root value) []value {
	isGroup := func(v value) bool {
		return isPlainList(v) || v.IsObject() && v.HoldsOnly(func(part value) bool {
			return !part.IsScalar() && slices.Contains([]string{"hosts", "children", "vars"}, part.Key)
		})
	}
	hasParts := func(v value) bool { return v.IsObject() && len(v.Items) > 0 }
	variables := root.Field("_meta").Field("hostvars")
	if !variables.IsObject() && (!root.IsObject() || !root.HoldsOnly(isGroup) || !slices.ContainsFunc(root.Items, hasParts)) {
		return nil
	}
	hosts, index := value{Kind: tree.Object}, map[string]int{}
	add := func(list value) {
		for _, host := range list.Items {
			if list.IsList() {
				host = value{Line: host.Line, Key: host.Text}
			}
			if i, known := index[host.Key]; !known {
				index[host.Key], hosts.Items = len(index), append(hosts.Items, host)
			} else if len(hosts.Items[i].Items) == 0 {
				hosts.Items[i].Items = host.Items
			}
		}
	}
	var addGroups func(groups value)
	addGroups = func(groups value) {
		for _, group := range groups.Items {
			if group.IsList() { // the short form of a group
				add(group)
			}
			add(group.Field("hosts"))
			addGroups(group.Field("children"))
		}
	}
	add(variables)
	if addGroups(root); len(index) == 0 {
		return nil
	}
	return keyedRecords(hosts)
}
