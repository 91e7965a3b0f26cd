-- Edits a model in headless Neovim, with the set-up in fregg.lua. `editors/check` runs it in an empty folder.
local function await(what, is_so)
  if not vim.wait(30000, is_so, 5) then
    error("never saw " .. what .. ", but\n" .. vim.inspect(vim.diagnostic.get(0)), 2)
  end
end

local function equal(found, expected)
  if not vim.deep_equal(found, expected) then
    error("expected " .. vim.inspect(expected) .. ", found " .. vim.inspect(found), 2)
  end
end

local function lines()
  return vim.api.nvim_buf_get_lines(0, 0, -1, true)
end

-- The row from 0, and the byte, at which a text first stands.
local function find(text)
  for row, line in ipairs(lines()) do
    local column = line:find(text, 1, true)
    if column then return row - 1, column - 1 end
  end
  error("no `" .. text .. "` in\n" .. table.concat(lines(), "\n"), 2)
end

local function go_to(text)
  local row, column = find(text)
  vim.api.nvim_win_set_cursor(0, { row + 1, column })
end

local function type_keys(keys)
  vim.api.nvim_feedkeys(vim.api.nvim_replace_termcodes(keys, true, false, true), "tx", false)
end

-- Waits until the marks are just these, each as its code and the text that Neovim underlines.
local function await_marks(expected)
  table.sort(expected)
  await(vim.inspect(expected), function()
    local marks = vim.tbl_map(function(it)
      local code = it.code or it.user_data.lsp.code
      return code .. " " .. (lines()[it.lnum + 1] or ""):sub(it.col + 1, it.end_col)
    end, vim.diagnostic.get(0))
    table.sort(marks)
    return vim.deep_equal(marks, expected)
  end)
end

local function message_on(text)
  return vim.diagnostic.get(0, { lnum = (find(text)) })[1].message
end

local function ask(method)
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  local _, reply = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 30000)))
  return reply.result
end

local function each(key, items)
  return vim.tbl_map(function(item) return item[key] end, items)
end

local function session()
  vim.o.hidden = true
  vim.fn.writefile({ "dataspace base", "  constants rate : real", "  assumes rate > 0", "end" }, "base.hyb")
  vim.fn.writefile({
    'import "base.hyb"',
    "dataspace tank extends base",
    "  variables h, t : real",
    "  /* 𝑥 ∀ τ */ lemma rises: {h ≥ 0} {evol h = h + rate * τ} {h ≥ 0}",
    "  lemma squares: ∀ 𝑎 : real, 𝑎^2 + rate > 0",
    "  lemma counts: {h = 0 ∧ t = 0} (t := t + h; h := h + 1)* {t ≥ 0}",
    "end",
  }, "tank é.hyb")
  vim.cmd("edit tank\\ é.hyb")
  await_marks({ "proved rises", "proved squares", "proved counts" })
  assert(message_on("rises"):find("^proved `tank.rises` in [%d.]+ .?.?s"), message_on("rises"))

  go_to("+ rate > 0")
  type_keys("r-")
  await_marks({ "proved rises", "refuted squares", "proved counts" })
  assert(message_on("squares"):find("rate = "), message_on("squares"))
  go_to("- rate > 0")
  type_keys("r+a )<Esc>")
  await_marks({ "proved rises", "error squares", "fault )", "proved counts" })
  type_keys("Xx")
  await_marks({ "proved rises", "proved squares", "proved counts" })

  go_to("rate > 0")
  assert(ask("hover").contents.value:find("constants rate : real", 1, true))
  assert(vim.tbl_contains(each("label", ask("completion")), "rate"))
  equal(each("name", ask("documentSymbol")[1].children), { "h", "t", "rises", "squares", "counts" })
  go_to(":= h + 1")
  assert(ask("hover").contents.value:find("Known in `tank.counts` before `h := h + 1`", 1, true))

  go_to("counts")
  vim.ui.select = function(items, _, choose) choose(items[1], 1) end
  vim.lsp.buf.code_action()
  await("the invariant in the text", function() return lines()[6]:find(" inv ") ~= nil end)
  await("a proof by it", function() return message_on("counts"):find("^proved[^\n]*$") ~= nil end)

  -- An import counts as it is in the editor, saved or not.
  go_to("rate > 0")
  vim.lsp.buf.definition()
  await("the definition", function() return vim.fn.expand("%:t") == "base.hyb" end)
  equal(vim.api.nvim_win_get_cursor(0), { 2, 12 })
  go_to("> 0")
  type_keys("r<lt><C-^>")
  await_marks({ "refuted rises", "refuted squares", "proved counts" })

  vim.cmd("edit new.kyx")
  vim.api.nvim_buf_set_lines(0, 0, -1, true, { "ArchiveEntry \"grows\" Problem x>0 -> [{x'=1}] x>0 End. End." })
  await_marks({ 'proved "grows"' })
  vim.cmd("edit new.rules")
  vim.api.nvim_buf_set_lines(0, 0, -1, true, { "(rule twice (+ ?a ?a) (* 2 ?a))", "(rule wrong (abs ?a) ?a)" })
  await_marks({ "proved twice", "refuted wrong" })
end

local is_well, fault = pcall(session)
local version = vim.version()
io.stderr:write(is_well and ("passed in Neovim %d.%d\n"):format(version.major, version.minor) or fault .. "\n")
vim.cmd(is_well and "qall!" or "cquit!")
