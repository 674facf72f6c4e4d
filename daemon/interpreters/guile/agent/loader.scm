;;; The hooks into Guile's loader.  The project's files are compiled so that whatever they define can be defined again;
;;; installed libraries load as they do natively.

(define-module (lispmux loader)
  #:use-module (ice-9 match)
  #:use-module (ice-9 threads)
  #:use-module (lispmux boot)
  #:use-module (lispmux channel)
  #:use-module (lispmux collector)
  #:use-module (lispmux compiler)
  #:use-module (lispmux descriptors)
  #:use-module (lispmux errors)
  #:use-module (lispmux hosts)
  #:use-module (lispmux loading)
  #:use-module (lispmux modules)
  #:use-module (lispmux parts)
  #:use-module (lispmux ports)
  #:use-module (lispmux private)
  #:use-module (lispmux progress)
  #:use-module (lispmux project)
  #:use-module (lispmux reading)
  #:use-module (lispmux request)
  #:use-module (srfi srfi-1)
  #:export (place-module hook-loader!))

;;; A request's module

(define (load-place! name file)
  (tell! 'progress `(message . ,(simple-format #f "loading ~s" name)))
  (save-module-excursion
   (lambda ()
     (set-current-module top-level)
     (cond
      (file (call-loading name (lambda () (load-file! file))))
      ;; Looking for a module creates those that its name passes through.
      ((%search-load-path (string-join (map symbol->string name) "/"))
       (note! 'lasting #t)
       (resolve-module name #:ensure #f)))))
  (tell! 'progress '(message . "")))

(define searched '())

(define (load-host! file)
  (unless (or (host-of file) (member file searched))
    (match (find-includer file)
      ((name . source) (unless (loaded-module name) (load-place! name source)))
      (#f (set! searched (cons file searched))))))

(define (place-module message)
  "Return the module that MESSAGE gives, loaded if need be."
  (and=> (field message 'headless) load-host!)
  (let ((name (place-name message)))
    (or (and name
             (or (loaded-module name)
                 (begin (load-place! name (field message 'module-file))
                        (loaded-module name))))
        (refuse 'module-not-found "no module " (field message 'module) " is loaded or on the load path. "
                "Give its file, or add its folder to load-path."))))

;;; Files

(define (load-natively load)
  (count-compiled-code!)
  (parameterize ((user-modules-declarative? #t)
                 (current-warning-port (%make-void-port "w")))
    (apart load)))

(define (load-own name load)
  ;; Half of Guile's compiler would be of no use to the next request.
  (call-with-blocked-asyncs
   (lambda ()
     (call-with-own-libraries (lambda () (load-natively load)))
     (and=> (loaded-module (map string->symbol (string-split name #\/))) prepare-own!))))

(define (prepare-own! module)
  (match (module-name module)
    (('language . _) (fill-compiler-tables! module))
    (('ice-9 'futures) (follow-futures! module))
    (('ice-9 'readline) (give-readline-descriptors! module))
    (_ #f)))

(define library-extensions '(".guile.sls" ".sls" ".guile.sld" ".sld"))

(define (declares-module? file)
  (let ((text (or (false-if-exception (file-text file)) "")))
    (any (lambda (head) (string-contains text head)) '("(define-module" "(library" "(define-library"))))

(define (module-source name found)
  "Of NAME.scm and a library's file beside it, return the one that declares the module: it may include the other."
  (or (and (string-suffix? ".scm" found)
           (not (string-suffix? ".scm" name))
           (let* ((stem (string-drop-right found 4))
                  (library (find file-exists? (map (lambda (end) (string-append stem end)) library-extensions))))
             (and library (not (declares-module? found)) library)))
      found))

(define importing? (make-fluid #f))

(define (load-from-load-path native name . rest)
  (let ((found (and=> (%search-load-path name) plain-name))
        (load (lambda () (apply native name rest))))
    (cond
     ((not found) (load))
     ((equal? found (and=> (own-file name) plain-name)) (load-own name load))
     ((not (project-file? found)) (load-natively load))
     ((own-library name)
      => (lambda (file)
           (load-own name (lambda () ((if (string-suffix? ".go" file) load-compiled primitive-load) file)))))
     ;; Only for an import is there a way out to give, should the file be missing.
     ((pair? rest) (with-fluids ((importing? #t)) (load-file! (module-source name found) #:dependency? #t)))
     (else (load-into-current found)))))

(define (load-into-current file)
  (call-loading #f (lambda () (load-file! file #:dependency? (fluid-ref importing?)))))

(define* (load-beside native folder name #:optional reader)
  (let* ((given (if (absolute-file-name? name) name (in-vicinity folder name)))
         (file (and (absolute-file-name? given) (file-exists? given) (plain-name given))))
    (if (and file (not (installed? file)))
        (with-fluids ((current-reader reader)) (load-into-current file))
        (load-natively (lambda () (native folder name reader))))))

(define (hook-lock!)
  (define lock (make-mutex 'recursive))
  (define taken-at 0)
  (define (take!)
    (let ((seconds (fluid-ref patience)))
      (and (cond
            ((not seconds) (lock-mutex lock))
            ((zero? seconds) (try-mutex lock))
            (else (or (try-mutex lock) (lock-mutex lock (+ taken-at seconds)))))
           (begin
             (when (= (mutex-level lock) 1) (set! taken-at (current-time)))
             #t))))
  (replace-module-lock!
   lock
   (lambda (thunk)
     (let ((held? #f))
       (dynamic-wind
         (lambda () (set! held? (take!)))
         thunk
         (lambda () (when held? (unlock-mutex lock))))))))

(define (hook-loader!)
  (user-modules-declarative? #f)
  (replace! (module-variable the-root-module '%load-extensions)
            (delete-duplicates (append (delete "" %load-extensions) library-extensions '(""))))
  (for-each prepare-own! (all-modules))
  ;; A joined program's threads may be holding Guile's.
  (if guest? (find-module-lock!) (hook-lock!))
  (hook-expander!)
  (advise! 'primitive-load-path load-from-load-path)
  (advise! 'load-in-vicinity load-beside)
  (advise-module-loading! call-loading))
