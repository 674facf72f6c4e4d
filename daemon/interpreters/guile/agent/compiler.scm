;;; From a form's parts to its values.

(define-module (lispmux compiler)
  #:use-module (ice-9 match)
  #:use-module (language tree-il)
  #:use-module (lispmux collector)
  #:use-module (lispmux inlining)
  #:use-module (lispmux parts)
  #:use-module (lispmux pieces)
  #:use-module (lispmux private)
  #:use-module (lispmux reading)
  #:use-module (lispmux request)
  #:use-module (lispmux structures)
  #:use-module (lispmux trees)
  #:use-module (lispmux warnings)
  #:use-module (srfi srfi-1)
  #:use-module (system base compile)
  #:use-module (system vm loader)
  #:use-module (system vm program)
  #:export (tree-of-parts expand-form later-definitions
            fill-compiler-tables! compile-tree run-code evaluate-tree run-tree))

(define (tree-of-parts parts)
  (join-trees (map keep-structures (append-map part-trees parts))))

(define (expand-form form)
  "Return FORM as Tree-IL, paired with the module that is current at its end."
  (let ((parts (expand-parts form #f)))
    (cons (tree-of-parts parts) (part-module (car parts)))))

;;; Compiling

(define (fill-compiler-tables! module)
  "Force the promises of a part of the compiler.  One whose `force' is interrupted stays locked against other threads."
  (module-for-each (lambda (name variable)
                     ;; That one is deprecated, and would say so when the process ends.
                     (when (and (not (eq? name '*instruction-arities*))
                                (variable-bound? variable)
                                (promise? (variable-ref variable)))
                       (false-if-exception (force (variable-ref variable)))))
                   module))

(define before-name (string->char-set " \t\n("))
(define after-name (string->char-set " \t\n()"))

(define (later-definitions text)
  "Return a test for the names that TEXT defines below its first line, by its looks: it cannot be read before it runs."
  (define names #f)
  (define (scan!)
    (set! names (make-hash-table))
    (let next ((from 0))
      (let* ((found (string-contains text "\n(define" from))
             (gap (and found (string-index text before-name (+ found 2))))
             (start (and gap (string-skip text before-name gap)))
             (end (and start (string-index text after-name start))))
        (when end
          (when (member (substring text (+ found 2) gap) '("define" "define*" "define-public" "define*-public"))
            (hashq-set! names (string->symbol (substring text start end)) #t))
          (next gap)))))
  (lambda (name)
    (unless names (scan!))
    (hashq-ref names name)))

(define (environment tree module defined-later?)
  "Guile inlines `abs' and its like, unless the module has its own or what it is compiling defines one."
  (define shadows (make-module))
  (define (shadow! name)
    (when (module-variable the-root-module name) (module-add! shadows name (make-undefined-variable))))
  (for-each-tree (lambda (tree)
                   (cond
                    ((toplevel-define? tree) (shadow! (toplevel-define-name tree)))
                    ((and (toplevel-ref? tree) (defined-later? (toplevel-ref-name tree)))
                     (shadow! (toplevel-ref-name tree)))))
                 tree)
  (cond
   ((null? (module-map cons shadows)) module)
   (else (module-use! shadows module) shadows)))

;; Without these a caller could keep an old definition, even in a module that asks to be declarative.
(define redefinable '(#:letrectify? #f #:inlinable-exports? #f #:cross-module-inlining? #f #:resolve-free-vars? #f))

(define* (compile-tree tree module warn #:key (style 'live) (defined-later? (const #f)))
  "Return TREE as a list of bytecodes, or #f if it has to be evaluated: a macro may put any object in it.  WARN
takes the warnings.  STYLE is `live', `debug' or `stock'."
  (define level (default-optimization-level))
  (define (live-pieces)
    (let ((inline (if (> level 1) (inliner tree module defined-later?) identity)))
      (map (match-lambda ((optimise? . piece) (cons optimise? (if optimise? (inline piece) piece)))) (pieces-of tree))))
  (define (compile-all)
    (define env (environment tree module defined-later?))
    (analyse-tree tree module (default-warning-level)
                  (or (and=> (memq #:warnings %auto-compilation-options) cadr) '()))
    (map (match-lambda
           ((optimise? . tree)
            (compile tree #:from 'tree-il #:to 'bytecode #:env env #:warning-level 0
                     #:optimization-level (if optimise? level (min 1 level))
                     #:opts (append (if (eq? style 'stock) '() redefinable) '(#:warnings ())
                                    %auto-compilation-options))))
         (case style
           ;; Level 1 keeps every argument in its frame.
           ((debug) (list (cons #f tree)))
           ((stock) (list (cons #t tree)))
           ((live) (live-pieces)))))
  (and (room-for-code?)
       (save-module-excursion
        (lambda ()
          (set-current-module module)
          (gather-warnings
           (lambda ()
             (catch #t compile-all (lambda (key . arguments) (and (eq? key 'signal) (apply throw key arguments)))))
           warn)))))

(define (run-code pieces)
  (define (load piece)
    (let ((thunk (load-thunk-from-memory piece)))
      (count-compiled-code!)
      (note-another! 'code-addresses (program-code thunk))
      thunk))
  (call-as-user (lambda ()
                  (let next ((pieces pieces))
                    (match pieces
                      ((last) ((load last)))
                      ((first . rest) ((load first)) (next rest)))))))

;;; Evaluating.  A form with no `lambda' in it can neither loop nor leave code behind, so compiling it gains nothing.

(define (call-at position procedure . arguments)
  (note! 'position position)
  (apply procedure arguments))

(define (with-positions tree form-position)
  "The evaluator keeps no positions, so make TREE note that of each step that may fail."
  (define (at position procedure arguments)
    (make-call #f (make-const #f call-at) (cons* (make-const #f position) procedure arguments)))
  (define (unbound? tree)
    (and (toplevel-ref? tree) (not (module-bound? (current-module) (toplevel-ref-name tree)))))
  (post-order
   (lambda (tree)
     (let ((position (and (or (call? tree) (unbound? tree)) (source->position (tree-il-src tree)))))
       (cond
        ((not (and position (equal? (vector-ref position 0) (vector-ref form-position 0)))) tree)
        ((call? tree) (at position (call-proc tree) (call-args tree)))
        (else (make-seq #f (at position (make-const #f values) '()) tree)))))
   tree))

(define (evaluate-tree tree)
  (call-as-user (lambda () (primitive-eval tree))))

(define* (run-tree tree module position #:key debug? (defined-later? (const #f)))
  (cond
   ((not (has-lambda? tree)) (evaluate-tree (with-positions tree position)))
   ((compile-tree tree module report-warnings! #:style (if debug? 'debug 'live) #:defined-later? defined-later?)
    => run-code)
   (else (evaluate-tree tree))))
